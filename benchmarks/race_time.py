"""The race's own processor time: for a run as a study grows, and for reading a long study.

The runs themselves take no time. With --checkout, another checkout is measured beside this one.
"""

import argparse
import json
import os
import random
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import optuna

from optuna_psoacs import Race, best_trial, load_study, report, tune
from optuna_psoacs.text import columns

ROOT = Path(__file__).resolve().parent.parent
WINDOW = 500  # A run's time is the mean over so many runs, which end at its total.
INSTANCES = 20
CHAINS, DEPTH = 10, 5  # Each link of a chain has three parameters, which makes 150.


def flat(trial: optuna.Trial) -> float:
    return sum((trial.suggest_float(f"x{i}", 0, 1) - 0.3) ** 2 for i in range(8))


def conditional(trial: optuna.Trial) -> float:
    """In each link, a choice switches the next link on or off."""
    excess = 0.0
    for chain in range(CHAINS):
        for depth in range(DEPTH):
            link = f"{chain}.{depth}"
            excess += (trial.suggest_float(f"x{link}", 0, 1) - 0.3) ** 2
            excess += trial.suggest_int(f"n{link}", 1, 9) / 100
            if trial.suggest_categorical(f"next{link}", ["a", "b", "off"]) == "off":
                excess += 0.2 * (DEPTH - 1 - depth)
                break
    return excess / CHAINS


SPACES = {"8": flat, "150": conditional}


def seconds_of(work: Callable[[], object]) -> float:
    start = time.process_time()
    work()
    return time.process_time() - start


def measure(space: str, totals: list[int], folder: Path) -> dict[str, float]:
    """Each step that reads the study gets it anew, so that it finds nothing cached."""
    started = []

    def run(trial: optuna.Trial, instance: int, seed: int) -> float:
        started.append(time.process_time())
        noise = random.Random(seed).lognormvariate(0, 0.05)
        return (1 + instance) * (1 + SPACES[space](trial)) * noise

    def carry_on(runs: int, storage: object) -> None:
        tune(Race(run, range(INSTANCES), seed=0), runs=runs, storage=storage, progress=False)

    def loaded() -> optuna.Study:
        return optuna.load_study(study_name="race", storage=memory)

    memory, most, figures = optuna.storages.InMemoryStorage(), max(totals), {}
    carry_on(most, memory)
    for total in totals:
        window = started[max(0, total - WINDOW) : total]
        figures[f"a run at {total:,}, ms"] = 1000 * (window[-1] - window[0]) / len(window[1:])
    journal = folder / "race.journal"
    copy = optuna.storages.JournalStorage(optuna.storages.journal.JournalFileBackend(str(journal)))
    optuna.copy_study(from_study_name="race", from_storage=memory, to_storage=copy)
    del copy
    steps = {
        "best_trial": lambda: best_trial(loaded()),
        "the report": lambda: report.write_report(loaded(), folder / "report.html"),
        "resuming in memory": lambda: carry_on(most + 1, memory),
        "resuming from a journal": lambda: carry_on(most + 1, journal),
        "Optuna opening that journal": lambda: load_study(journal),
    }
    return figures | {f"{name}, s": seconds_of(work) for name, work in steps.items()}


def measured_in(checkout: Path, space: str, totals: list[int]) -> dict[str, float]:
    command = [sys.executable, __file__, "--child", space, "--totals", *map(str, totals)]
    threads = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    environment = os.environ | threads | {"PYTHONPATH": str(checkout)}
    return json.loads(subprocess.check_output(command, env=environment))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--totals", type=int, nargs="+", default=[1000, 3000, 10_000])
    parser.add_argument("--parameters", nargs="+", choices=SPACES, default=list(SPACES))
    parser.add_argument("--checkout", type=Path, help="another version, to measure beside this one")
    parser.add_argument("--child", choices=SPACES, help=argparse.SUPPRESS)
    args = parser.parse_args()
    if args.child:
        optuna.logging.set_verbosity(optuna.logging.ERROR)
        with tempfile.TemporaryDirectory() as folder:
            print(json.dumps(measure(args.child, args.totals, Path(folder))))
        return
    for space in args.parameters:
        ours = measured_in(ROOT, space, args.totals)
        rows = [{f"{space} parameters": name, "here": figure} for name, figure in ours.items()]
        if args.checkout:
            theirs = measured_in(args.checkout, space, args.totals).values()
            for row, figure in zip(rows, theirs, strict=True):
                row |= {"checkout": figure, "ratio": row["here"] / figure}
        print(columns(rows), flush=True)


if __name__ == "__main__":
    main()
