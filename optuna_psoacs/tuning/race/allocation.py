"""Which instances take part in a race so far, and which share of the runs each of them gets."""

import math
from itertools import zip_longest

import numpy as np

from optuna_psoacs.swarm.runs import MEAN, RunTable

# benchmarks/race.py chose these.
FIRST_INSTANCES = 4  # The race starts on so many instances.
RUNS_TO_JOIN = 4  # One more instance joins after every so many runs.
# The model has an offset for each instance. To keep its fit quick in a long race, no more join than
# this many times the square root of the runs.
JOIN_FACTOR = 4
# Under the mean, these shares of the runs go by where its uncertainty lies. The rest go to all
# instances alike, since a run on an easy one says much about a new configuration at little cost.
AIMED_NEW, AIMED_REPEATS = 0.2, 0.5
RUNS_TO_JUDGE = 3  # An instance with fewer runs counts as an average one.
UNSOLVED_SHARE = 0.1  # Instances that no run has solved are tried again within this share of cost.
RECENT_RUNS = 3000  # The shares go by no more runs than these, which bounds their time.
_LARGEST = 1e290  # Sums of such costs stay finite.


def joining_order(n_instances: int, block_size: int, rng: np.random.Generator) -> list[int]:
    """A random order of whole blocks, whose every beginning is spread over all of the list.

    People sort their instances by kind or by size, and the first to join count most.
    """

    def spread(starts: range) -> list[int]:
        if len(starts) == 1:
            return list(starts)
        middle = (len(starts) + rng.integers(2)) // 2
        halves = [spread(starts[:middle]), spread(starts[middle:])]
        rng.shuffle(halves)
        return [one for pair in zip_longest(*halves) for one in pair if one is not None]

    instances = range(n_instances)
    starts = spread(instances[::block_size])
    return [one for start in starts for one in instances[start : start + block_size]]


def n_joined(n_runs: int, block_size: int) -> int:
    count = FIRST_INSTANCES + min(max(n_runs - DELAY, 0) // RUNS_TO_JOIN, JOIN_FACTOR * math.isqrt(n_runs))
    return block_size * math.ceil(count / block_size)


def shares_of(
    table: RunTable, joined: list[int], cutoff: float | None, is_repeat: bool
) -> np.ndarray:
    """The share of the runs for each of these instances. The shares add up to 1."""
    equal = np.full(len(joined), 1 / len(joined))
    if table.aggregate != MEAN:
        return equal
    runs = table.rows[-RECENT_RUNS:]
    runs = runs[~np.isnan(runs["cost"])]
    size = 1 + max(*joined, runs["instance"].max(initial=0))
    spent = np.clip(runs["cost"], 0, cutoff) if cutoff else np.ones(len(runs))
    is_solved = (runs["cost"] < (cutoff or math.inf)) & ~runs["capped"]
    tries, solved, totals = (
        np.bincount(runs["instance"], values, size)[joined] for values in (None, is_solved, spent)
    )
    unsolved = (tries > 0) & (solved == 0)
    if not solved.any():
        return equal
    # Neyman's allocation gives the least variance of the mean for a given total cost.
    prices = np.divide(totals, tries, out=np.ones(len(joined)), where=totals > 0)
    needs = _deviations(runs, size)[joined] / prices**PRICE
    is_judged = (tries >= RUNS_TO_JUDGE) & ~unsolved
    if is_repeat < 0:
        return (solved > 0) / np.count_nonzero(solved)
    shares = equal.copy()
    if needs[is_judged].any():
        needs = np.where(is_judged, needs, needs[is_judged].mean())
        aimed = AIMED_REPEATS if is_repeat else AIMED_NEW
        shares += aimed * (needs / needs.sum() - equal)
    # An unsolved instance may be the one that counts most, but less likely so with each try.
    one_more = cutoff or 1.0
    share_after = (totals[unsolved].sum() + one_more) / (spent.sum() + one_more)
    may_retry = share_after <= np.where(tries[unsolved] == 1, SECOND_TRY_SHARE, UNSOLVED_SHARE)
    shares[unsolved] = may_retry * shares.max() / tries[unsolved]
    return shares / shares.sum()


PRICE = 0.5
SECOND_TRY_SHARE = 0.3
DELAY = 16


def _deviations(runs: np.ndarray, size: int) -> np.ndarray:
    """Each instance's mean absolute deviation, which one long run upsets less than a variance."""
    runs = runs[np.isfinite(runs["cost"])]
    instances, costs = runs["instance"], np.clip(runs["cost"], -_LARGEST, _LARGEST)
    counts = np.maximum(np.bincount(instances, minlength=size), 1)
    means = np.bincount(instances, costs, size) / counts
    return np.bincount(instances, np.abs(costs - means[instances]), size) / counts
