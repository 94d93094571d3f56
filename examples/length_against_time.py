"""Tune ACS for a short tour and a short run at once, and draw the front between the two."""

from statistics import mean

import matplotlib.pyplot as plt
import optuna

from optuna_psoacs import ACSParams, PSOSampler, load_instance, solve

instance = load_instance("uniform:150")
solve(instance, iterations=1)  # Loads the kernel, which must not count as a trial's time.


def objective(trial: optuna.Trial) -> tuple[float, float]:
    params = ACSParams(
        q0=trial.suggest_float("q0", 0, 1),
        heuristic_exponent=trial.suggest_int("heuristic_exponent", 0, 8),
        global_decay=trial.suggest_float("global_decay", 0, 1),
        neighbor_fraction=trial.suggest_float("neighbor_fraction", 0.02, 1, log=True),
        n_ants=trial.suggest_int("n_ants", 1, 40, log=True),
    )
    iterations = trial.suggest_int("iterations", 5, 500, log=True)
    runs = [solve(instance, params, iterations=iterations, seed=seed) for seed in range(3)]
    return mean(run.seconds for run in runs), mean(run.length for run in runs)


optuna.logging.set_verbosity(optuna.logging.WARNING)
study = optuna.create_study(directions=["minimize", "minimize"], sampler=PSOSampler(seed=0))
study.optimize(objective, n_trials=100)

front = sorted(trial.values for trial in study.best_trials)
for seconds, length in front:
    print(f"{1000 * seconds:8.2f} ms {length:12,.0f}")

figure, axes = plt.subplots(layout="constrained")
axes.scatter(
    *zip(*(trial.values for trial in study.trials), strict=True), c="silver", label="Trial"
)
axes.step(*zip(*front, strict=True), "o-", where="post", label="Front")
axes.set(xscale="log", xlabel="Seconds a run", ylabel="Mean tour length")
axes.set_ylim(0.98 * front[-1][1], 1.1 * front[0][1])
axes.legend()
figure.savefig("length_against_time.png")
print("Drew length_against_time.png")
