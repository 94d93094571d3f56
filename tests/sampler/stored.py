"""The functions behind the stored studies. A pickled sampler names `limit`, so it stays here."""


def mixed(trial):
    x, n = trial.suggest_float("x", -5, 5), trial.suggest_int("n", 1, 64, log=True)
    return (x - 1) ** 2 + abs(n - 8) / 8 + (trial.suggest_categorical("c", ["a", "b"]) == "b")


def limit(trial):
    return [2 - trial.params["x"]]
