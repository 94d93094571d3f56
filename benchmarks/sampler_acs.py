"""PSOSampler against other samplers at tuning ACS, by the paper's fitness.

A study's result is its shortest tour, and between equal tours the least work. Every study of one
sampler is compared with every study of the other on the same instance.
"""

import argparse
from functools import partial
from itertools import product
from pathlib import Path

import numpy as np
import optuna
from sampler_runs import CACHE, SAMPLERS, Cache

from optuna_psoacs import ACSObjective, load_instance

TRIALS = 100
RESAMPLES = 2000
# Each instance has the tours of one run, or None for the default of 1,000 iterations. None of them
# played a part in choosing the sampler's constants.
ROWS: dict[str, dict[str, int | None]] = {
    "ties": dict.fromkeys(["bays29", "swiss42", "uniform:30:11", "clustered:40:11"]),
    "no-ties": {"rat99": 2000, "u159": 1500, "uniform:90:11": 2000, "clustered:160:11": 1500},
}


def tuned(sampler: str, instance: str, tours: int | None, seed: int) -> np.ndarray:
    """A row for each trial: its value and its work."""
    objective = ACSObjective(load_instance(instance), tours=tours, tie_break="work", seed=seed)
    study = optuna.create_study(sampler=SAMPLERS[sampler](seed))
    study.optimize(objective, n_trials=TRIALS)
    return np.array([[trial.value, trial.user_attrs["tie_break"]] for trial in study.trials])


def winners(cache: Cache, sampler: str, row: str, seeds: range) -> np.ndarray:
    """The best trial's value and work, by instance and then by seed."""
    found = []
    for (instance, tours), seed in product(ROWS[row].items(), seeds):
        compute = partial(tuned, sampler, instance, tours, seed)
        found.append(min(cache.get(f"{instance} seed={seed}", TRIALS, compute).tolist()))
    return np.reshape(found, (len(ROWS[row]), len(seeds), 2))


def wins(ours: np.ndarray, theirs: np.ndarray) -> str:
    """The share of pairs won, and half the width of a 95% bootstrap interval over the studies."""
    rng, resampled, shares = np.random.default_rng(0), [], []
    for mine, others in zip(ours.tolist(), theirs.tolist(), strict=True):
        won = np.array([[0.5 if a == b else a < b for b in others] for a in mine], dtype=float)
        rows = rng.integers(len(mine), size=(RESAMPLES, len(mine), 1))
        columns = rng.integers(len(others), size=(RESAMPLES, 1, len(others)))
        shares.append(won.mean())
        resampled.append(won[rows, columns].mean((1, 2)))
    low, high = np.quantile(np.mean(resampled, axis=0), [0.025, 0.975])
    return f"{np.mean(shares):.0%} ± {50 * (high - low):.0f}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("row", choices=ROWS)
    parser.add_argument("--seeds", type=int, nargs=2, default=[0, 29], metavar=("FIRST", "LAST"))
    parser.add_argument(
        "--samplers",
        choices=SAMPLERS,
        nargs="+",
        default=["pso", "tpe", "cmaes", "random"],
        help="ours comes first",
    )
    parser.add_argument("--cache", type=Path, default=CACHE / "acs")
    args = parser.parse_args()
    optuna.logging.set_verbosity(optuna.logging.ERROR)

    seeds = range(args.seeds[0], args.seeds[1] + 1)
    found = {
        name: winners(Cache(args.cache, name), name, args.row, seeds) for name in args.samplers
    }
    ours = found[args.samplers[0]]
    shortest = np.min([table[..., 0] for table in found.values()], axis=(0, 2))
    columns = ["Sampler", "Studies", "Mean gap", "Worst gap", "Work", f"Won by {args.samplers[0]}"]
    print("|", " | ".join([*columns, *ROWS[args.row]]), "|")
    print("| --- " * (len(columns) + len(shortest)) + "|")
    for name, table in found.items():
        gaps = table[..., 0] / shortest[:, None] - 1
        work = np.exp(np.log(table[..., 1] / ours[..., 1]).mean())
        cells = [name, str(gaps.size), f"{gaps.mean():.2%}", f"{gaps.max():.2%}", f"{work:.2f}×"]
        if table is not ours:
            cells.append(wins(ours, table))
            cells += map(wins, ours[:, None], table[:, None])
        print("|", " | ".join(cells), "|")


if __name__ == "__main__":
    main()
