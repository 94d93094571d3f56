"""The CPU time of a long study with a free objective, beside RandomSampler's."""

import argparse
import tempfile
import time
from pathlib import Path

import numpy as np
import optuna
from sampler_runs import SAMPLERS

BLOCKS = 10


def open_storage(kind: str, path: Path) -> optuna.storages.BaseStorage | str | None:
    if kind == "journal":
        return optuna.storages.JournalStorage(optuna.storages.journal.JournalFileBackend(str(path)))
    return f"sqlite:///{path}" if kind == "sqlite" else None


def measure(names: list[str], dimension: int, trials: int, storage: str) -> np.ndarray:
    """Seconds for each sampler and block. Samplers alternate, so that they share any slow spell."""

    def objective(trial: optuna.Trial) -> float:
        return sum((trial.suggest_float(f"x{i}", -5, 5) - 1) ** 2 for i in range(dimension))

    seconds = np.zeros((len(names), BLOCKS))
    with tempfile.TemporaryDirectory() as folder:
        studies = [
            optuna.create_study(
                sampler=SAMPLERS[name](0), storage=open_storage(storage, Path(folder, name))
            )
            for name in names
        ]
        for block in range(BLOCKS):
            for row, study in enumerate(studies):
                start = time.process_time()
                study.optimize(objective, n_trials=trials // BLOCKS)
                seconds[row, block] = time.process_time() - start
    return seconds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samplers", choices=SAMPLERS, nargs="+", default=["pso", "paper"])
    parser.add_argument("--dimensions", type=int, nargs="+", default=[2, 7, 20])
    parser.add_argument("--trials", type=int, default=10_000)
    parser.add_argument("--storage", choices=["memory", "journal", "sqlite"], default="memory")
    args = parser.parse_args()
    optuna.logging.set_verbosity(optuna.logging.ERROR)

    names = ["random", *args.samplers]
    print("| Parameters | Sampler | CPU seconds | × random | ms a trial, by tenth of the study |")
    print("| --- | --- | --- | --- | --- |")
    for dimension in args.dimensions:
        seconds = measure(names, dimension, args.trials, args.storage)
        for name, row in zip(names, seconds, strict=True):
            ratio = row.sum() / seconds[0].sum()
            tenths = " ".join(f"{1000 * s / (args.trials // BLOCKS):.2f}" for s in row)
            print(
                f"| {dimension} | {name} | {row.sum():.1f} | {ratio:.2f} | {tenths} |", flush=True
            )


if __name__ == "__main__":
    main()
