"""The results that one move goes by, as arrays, with crashes told apart from measurements."""

from functools import cached_property
from itertools import chain

import numpy as np

from optuna_psoacs.swarm.branches import Branches
from optuna_psoacs.swarm.cube import Cube
from optuna_psoacs.swarm.memory import Result


class Evidence:
    """Every array has a row for each result.

    Attributes:
        points: Snapped, and NaN on unused axes.
        values: A column for each objective. A row is NaN if it has no measurement, or a penalty.
        limits: A column for each constraint that tells how near its edge is. NaN if not given.
        passed: Whether the evaluation neither crashed nor broke a pass-or-fail constraint.
    """

    def __init__(self, cube: Cube, results: list[Result]) -> None:
        self._cube, self.results = cube, results
        ranks, _, values, positions, _, attracts, constraints, stopped = zip(*results, strict=True)
        self.attracts, self.stopped_early = np.array(attracts), np.array(stopped)
        self.points = cube.snap(np.concatenate(positions).reshape(len(results), -1))
        # Quartered, so that no difference between two values overflows.
        self.values = _table(values) / 4
        for column in self.values.T:
            self.values[penalties(column, self.points) | np.isnan(column)] = np.nan
        self.measured = ~np.isnan(self.values[:, 0])
        self.passed = self.measured | self.stopped_early
        self.limits = np.empty((len(results), 0))
        self.feasible = self.measured & np.array([rank[0] == 0 for rank in ranks])
        if constraints[0]:
            self._read_constraints(_table(constraints))

    @cached_property
    def branches(self) -> Branches:
        # A failure may have broken off before it had asked for all its parameters.
        return Branches(self._cube, self.points[self.attracts])

    def outdated(self, seen: np.ndarray) -> np.ndarray:
        """Which results stem from before the objective got a parameter that they would now use.

        `seen` holds the points with their gaps filled.
        """
        unused = np.isnan(self.points)
        if not unused.any():
            return np.zeros(len(seen), dtype=bool)
        numbers = np.array([[result.number] for result in self.results])
        first_use = np.where(unused, np.inf, numbers).min(0)
        expected = ~np.isnan(self.branches.blank(seen)) & np.isfinite(first_use)
        return np.any(expected & (numbers < first_use), axis=1)

    def violations(self) -> np.ndarray:
        """Each result's sum over the limits, each limit in units of its typical size."""
        sizes = typical_sizes(self.limits)
        return np.nansum(np.minimum(np.maximum(self.limits, 0), 1e30 * sizes) / sizes, axis=1)

    def _read_constraints(self, constraints: np.ndarray) -> None:
        broken, kept = constraints > 0, constraints <= 0
        numbers = np.where(np.abs(constraints) < 1e200, constraints, np.nan)
        # A constraint that gives one value on a whole side of its edge says only pass or fail.
        flat = _is_flat(numbers, broken) | _is_flat(numbers, kept)
        self.passed &= ~(broken & (flat | np.isnan(numbers))).any(1)
        self.limits = numbers[:, ~flat & ((~np.isnan(numbers)).sum(0) > 2)]


def typical_sizes(limits: np.ndarray) -> np.ndarray:
    """The median size of each column's numbers, never 0."""
    sizes = np.sort(np.where(limits == 0, np.nan, np.abs(limits)), axis=0)  # NaN comes last.
    middle = (~np.isnan(sizes)).sum(0) // 2
    return np.fmax(sizes[middle, np.arange(sizes.shape[1])], 1e-100)


def penalties(values: np.ndarray, points: np.ndarray) -> np.ndarray:
    """Which values stand for a crash: those above a gap that dwarfs all differences below it."""
    order = values.argsort()[: np.count_nonzero(~np.isnan(values))]
    ordered = values[order]
    if len(ordered) < 3:
        return np.zeros(len(values), dtype=bool)
    gap, below, above = (
        ordered[1:] - ordered[:-1],
        ordered[:-1] - ordered[0],
        ordered[-1] - ordered[1:],
    )
    for i in (gap > below).nonzero()[0].tolist():
        repeated = above[i] == 0 and i < len(gap) - 1
        if repeated or gap[i] / 100 > max(below[i], above[i]):
            return values > ordered[i]
        # A swarm that closes in on an optimum leaves such gaps too, but below them it is compact.
        if gap[i] / 1000 > below[i] > 0 and i > points.shape[1]:
            lower = points[order[: i + 1]]
            if np.median(np.nan_to_num(np.fmax.reduce(lower) - np.fmin.reduce(lower))) > 0.2:
                return values > ordered[i]
    return np.zeros(len(values), dtype=bool)


def _table(rows: tuple[tuple[float, ...], ...]) -> np.ndarray:
    return np.fromiter(chain.from_iterable(rows), float).reshape(len(rows), -1)


def _is_flat(numbers: np.ndarray, side: np.ndarray) -> np.ndarray:
    on_side = np.where(side, numbers, np.nan)
    same = np.fmin.reduce(on_side) == np.fmax.reduce(on_side)
    return same & ((~np.isnan(on_side)).sum(0) > 1)
