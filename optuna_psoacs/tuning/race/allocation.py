"""Which instances take part in a race so far, and which share of the runs each of them gets."""

import math
from itertools import zip_longest

import numpy as np

from optuna_psoacs.swarm.memory import ON_HEAVY
from optuna_psoacs.swarm.runs import MEAN, RunTable

# benchmarks/race.py chose these.
FIRST_INSTANCES = 4  # The race starts on so many instances.
FIRST_RUNS = 16  # They get so many runs, since runs are compared only on the same instance.
# Then one more instance joins after every few runs. Fewer instances make comparisons sharper, so
# the pace is the slowest in this range at which all have joined after JOINING_RUNS. A mean may lie
# in any one instance, so there it is the quickest.
RUNS_TO_JOIN, JOINING_RUNS = (4, 10), 300
# The model has an offset for each instance. To keep its fit quick in a long race, no more join than
# this many times the square root of the runs.
JOIN_FACTOR = 4
# Under the mean, these shares of the runs go by where its uncertainty lies. The rest go to all
# instances alike, since a run on an easy one says much about a new configuration at little cost.
AIMED_NEW, AIMED_REPEATS = 0.1, 0.6
RUNS_TO_JUDGE = 3  # An instance with fewer runs counts as an average one.
# An instance that no run has solved is tried again only while all such instances have had less than
# a share of the cost. The first tries may be unlucky or of poor configurations, so their share
# is larger.
UNSOLVED_SHARE, EARLY_SHARE, EARLY_TRIES = 0.1, 0.25, 3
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


def n_joined(n_runs: int, n_instances: int, block_size: int, aggregate: str) -> int:
    quickest, slowest = RUNS_TO_JOIN
    pace = min(max(JOINING_RUNS // n_instances, quickest), slowest)
    later = max(n_runs - FIRST_RUNS, 0) // (quickest if aggregate == MEAN else pace)
    count = FIRST_INSTANCES + min(later, JOIN_FACTOR * math.isqrt(n_runs))
    return block_size * math.ceil(count / block_size)


class Shares:
    """The share of each kind of run for each instance that has joined. They add up to 1."""

    def __init__(self, table: RunTable, joined: list[int]) -> None:
        self._joined = joined
        self._cutoff = cutoff = table.cutoff
        runs = table.rows[-RECENT_RUNS:] if table.aggregate == MEAN else table.rows[:0]
        self._runs = runs = runs[~np.isnan(runs["cost"])]
        self._size = 1 + max(*joined, runs["instance"].max(initial=0))
        self._spent = np.clip(runs["cost"], 0, cutoff) if cutoff else np.ones(len(runs))
        self._tries = self._sums(np.ones(len(runs)))
        self._is_solved = self._sums((runs["cost"] < (cutoff or math.inf)) & ~runs["capped"]) > 0
        self._equal = np.full(len(joined), 1 / len(joined))

    def of(self, is_repeat: bool, long_shot: str) -> np.ndarray:
        if not self._is_solved.any():
            return self._equal
        is_aimed = long_shot == ON_HEAVY if long_shot else is_repeat
        aimed = AIMED_REPEATS if is_aimed else AIMED_NEW
        shares = self._equal + aimed * (self._neyman() - self._equal)
        if long_shot:  # Only on a solved instance does a cap save anything.
            return shares * self._is_solved / shares[self._is_solved].sum()
        unsolved = (self._tries > 0) & ~self._is_solved
        # An unsolved instance may be the one that counts most, but less likely so with each try.
        tries, one_more = self._tries[unsolved], self._cutoff or 1.0
        wasted = self._sums(self._spent)[unsolved].sum() + one_more
        limit = np.where(tries < EARLY_TRIES, EARLY_SHARE, UNSOLVED_SHARE)
        may_retry = wasted <= limit * (self._spent.sum() + one_more)
        shares[unsolved] = may_retry * shares.max() / tries
        return shares / shares.sum()

    def _neyman(self) -> np.ndarray:
        """Neyman's allocation, which gives the least variance of the mean for a total cost."""
        totals = self._sums(self._spent)
        prices = np.divide(totals, self._tries, out=np.ones(len(totals)), where=totals > 0)
        needs = _deviations(self._runs, self._size)[self._joined] / np.sqrt(prices)
        is_judged = (self._tries >= RUNS_TO_JUDGE) & self._is_solved
        if not needs[is_judged].any():
            return self._equal
        needs = np.where(is_judged, needs, needs[is_judged].mean())
        return needs / needs.sum()

    def _sums(self, values: np.ndarray) -> np.ndarray:
        return np.bincount(self._runs["instance"], values, self._size)[self._joined]


def _deviations(runs: np.ndarray, size: int) -> np.ndarray:
    """Each instance's mean absolute deviation, which one long run upsets less than a variance."""
    runs = runs[np.isfinite(runs["cost"])]
    instances, costs = runs["instance"], np.clip(runs["cost"], -_LARGEST, _LARGEST)
    counts = np.maximum(np.bincount(instances, minlength=size), 1)
    means = np.bincount(instances, costs, size) / counts
    return np.bincount(instances, np.abs(costs - means[instances]), size) / counts
