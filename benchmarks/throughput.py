"""Tuning on one core and on two, and what a trial costs in each storage."""

import argparse
import os
import tempfile
import time
import uuid
from itertools import product

import optuna
from optuna.storages import JournalStorage
from optuna.storages.journal import JournalFileBackend

from optuna_psoacs import ACSObjective, Race, load_instance, solve, tune
from optuna_psoacs.storage import open_storage
from optuna_psoacs.text import columns


def timed(objective: ACSObjective, **settings: object) -> tuple[optuna.Study, float]:
    start = time.perf_counter()
    study = tune(objective, study=uuid.uuid4().hex, progress=False, **settings)
    return study, time.perf_counter() - start


def cores(folder: str) -> None:
    """At equal iterations the swarm may choose more ants on one side, so steps are counted too."""
    instance, rows = load_instance("kroA100"), []
    places = (("journal", 1), ("journal", 2), ("db", 2))
    for tours, (storage, jobs) in product((None, 10_000), places):
        objective = ACSObjective(instance, tours=tours, seed=0)
        location = os.path.join(folder, f"{jobs}.{storage}")
        study, elapsed = timed(objective, storage=location, jobs=jobs)
        trials = [trial for trial in study.get_trials(deepcopy=False) if trial.value]
        steps = sum(500 * (tours or 1000 * trial.params["n_ants"]) for trial in trials)
        kernel = sum(trial.user_attrs["seconds"] for trial in trials)
        rows.append(
            {
                "a run": f"{tours} tours" if tours else "1000 iterations",
                "storage": storage,
                "jobs": jobs,
                "trials/s": len(trials) / elapsed,
                "million steps/s": steps / elapsed / 1e6,
                "kernel s/s": kernel / elapsed,
                "% in the kernel": 100 * kernel / jobs / elapsed,
            }
        )
    print(columns(rows), end="\n\n")


def storages(folder: str, url: str | None) -> None:
    objective, trials = ACSObjective(load_instance("uniform:5"), tours=1, seed=0), 200
    places = {
        "memory": None,
        "journal (default)": open_storage(f"{folder}/safe.journal"),
        "Optuna's own journal": JournalStorage(JournalFileBackend(f"{folder}/stock.journal")),
        "SQLite": open_storage(f"{folder}/cost.db"),
        **({"database": open_storage(url)} if url else {}),
    }
    rows = []
    for name, storage in places.items():
        before = time.process_time()
        elapsed = timed(objective, trials=trials, sampler="paper", storage=storage, jobs=1)[1]
        own = time.process_time() - before
        rows.append(
            {
                "storage": name,
                "ms a trial": 1000 * elapsed / trials,
                "of it in the worker": 1000 * own / trials,
            }
        )
    print(columns([row | {"ratio": row["ms a trial"] / rows[0]["ms a trial"]} for row in rows]))


def growth(folder: str) -> None:
    """A race with the random sampler and runs that take no time leaves the loop's own time."""
    rows, clock = [], []

    def run(trial: optuna.Trial, size: int, seed: int) -> float:
        clock.append(time.process_time())
        return size * (1 + trial.suggest_float("x", 0, 1))

    for name, storage in ("memory", None), ("journal", f"{folder}/long.journal"):
        clock.clear()
        tune(Race(run, [1, 5, 20]), runs=10_000, sampler="random", storage=storage, progress=False)
        # Seconds for a thousand trials are milliseconds for one.
        first, last = clock[1000] - clock[0], clock[-1] - clock[-1001]
        rows.append({"storage": name, "ms, first": first, "last": last, "ratio": last / first})
    print("\nCPU time of a trial, over the first and the last 1,000 of 10,000:")
    print(columns(rows))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--database", metavar="URL", help="also time this one, adding a study to it"
    )
    url = parser.parse_args().database
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    solve(load_instance("capitals"), tours=1)  # Compiles.
    with tempfile.TemporaryDirectory(dir=".") as scratch:
        cores(scratch)
        storages(scratch, url)
        growth(scratch)
