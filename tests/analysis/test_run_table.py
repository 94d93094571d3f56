import math

import optuna
import pandas as pd
import pytest

from optuna_psoacs import (
    ACSParams,
    PSOSampler,
    Race,
    load_instance,
    load_study,
    run_table,
    solve,
    tune,
)
from tests.helpers import quick_objective, unpacked


def test_a_races_rows_are_the_calls_of_its_run():
    calls = []

    def run(trial, size, seed, cap):
        x = trial.suggest_int("x", 0, 9)
        if x == 4:
            raise optuna.TrialPruned
        cost = {0: math.nan, 9: 1000.0}.get(x, float(x * size))
        calls.append((trial.number, f"n{size}", seed, x, cost))
        return cost

    race = Race(
        run,
        [1, 2, 3],
        names=["n1", "n2", "n3"],
        cutoff=100,
        default=[{"x": x} for x in (9, 0, 4)],
        seed=0,
    )
    rows = run_table(tune(race, runs=25, sampler="random"))
    assert [(r["trial"], r["instance"], r["seed"], r["params"]["x"]) for r in rows] == [
        call[:4] for call in calls
    ]
    for row, (*_, x, cost) in zip(rows, calls, strict=True):
        assert row["status"] == {0: "failed", 9: "timeout"}.get(x, "ok")
        assert row["cost"] == (cost if x else None)
    frame = pd.DataFrame(rows)
    assert list(frame) == ["trial", "instance", "seed", "cost", "status", "params"]
    assert frame["cost"].dtype == float


def test_each_of_the_five_runs_of_acs_can_be_made_again():
    rows = run_table(tune(quick_objective("uniform:20 uniform:9"), trials=2, jobs=1))
    assert len(rows) == 20
    by_name = {one.name: one for one in map(load_instance, ("uniform:20", "uniform:9"))}
    for row in rows:
        params = ACSParams(**row["params"])
        assert (
            solve(by_name[row["instance"]], params, tours=30, seed=row["seed"]).length
            == row["cost"]
        )


def test_an_ordinary_studys_trials_are_its_runs():
    def objective(trial):
        trial.suggest_int("x", 0, 9)
        if trial.number == 1:
            raise optuna.TrialPruned
        return math.nan if trial.number == 2 else 1.0, 2.0

    sampler = PSOSampler(seed=0, constraints_func=lambda trial: [trial.number - 2])
    study = optuna.create_study(directions=["minimize"] * 2, sampler=sampler)
    study.optimize(objective, n_trials=4)
    study.ask()
    assert [(row["status"], row["cost"]) for row in run_table(study)] == [
        ("ok", [1, 2]), ("pruned", None), ("failed", None), ("infeasible", [1, 2]),
    ]  # fmt: skip


@pytest.mark.parametrize(
    ("file", "name", "runs", "capped"),
    [("capped-0.2.0.journal", "race", 60, 14), ("format1.journal", "race", 50, 0)],
)
def test_stored_studies_have_their_runs(tmp_path, file, name, runs, capped):
    statuses = [row["status"] for row in run_table(load_study(unpacked(file, tmp_path), name))]
    assert (len(statuses), statuses.count("capped")) == (runs, capped)
