"""The results that one move goes by, as arrays, with failures told apart from measurements."""

from functools import cached_property
from itertools import chain

import numpy as np

from optuna_psoacs.swarm.branches import Branches
from optuna_psoacs.swarm.cube import Cube
from optuna_psoacs.swarm.memory import Result
from optuna_psoacs.swarm.strategies.guided.constants import GUIDED
from optuna_psoacs.swarm.surrogate.warp import MAX_GAP, typical_sizes

MAX_CONSTRAINT = 1e200  # A larger value stands for infinity, and says only pass or fail.

# Values above a gap are penalties if the gap is this many times the spread on both of its sides,
PENALTY_GAP = 100
# or this many times the spread below it, while the points there span this share of a typical axis.
SPREAD_PENALTY_GAP, MIN_SPAN = 1000, 0.2


class TrainingData:
    """Every array has a row for each result.

    Attributes:
        prefix: Sets the stored hyperparameters of its models apart.
        caution: The acquisition function raises the chance to be feasible to this power.
        points: Snapped, and NaN on unused axes.
        values: A column for each objective. A row is NaN if it has no measurement, or a penalty.
        constraints: A column for each one that tells how near its edge is. NaN if not given.
        measured: Whether the row has values.
        passed: Whether the evaluation neither failed nor broke a pass-or-fail constraint.
        feasible: Whether it has values and keeps every constraint.
    """

    prefix = ""
    caution = 1.0

    def __init__(self, cube: Cube, results: list[Result]) -> None:
        self._cube, self.results = cube, results
        ranks, _, values, positions, _, attracts, constraints, stopped = zip(*results, strict=True)
        self.attracts, self.stopped_early = np.array(attracts), np.array(stopped)
        self.points = cube.snap(np.concatenate(positions).reshape(len(results), -1))
        # The values are quartered, so that no difference between two of them overflows.
        self.values = _table(values) / 4
        for column in self.values.T:
            self.values[penalties(column, self.points) | np.isnan(column)] = np.nan
        self.measured = ~np.isnan(self.values[:, 0])
        self.passed = self.measured | self.stopped_early
        self.feasible = self.measured & np.array([rank[0] == 0 for rank in ranks])
        self.constraints = np.empty((len(results), 0))
        if constraints[0]:
            self._read_constraints(_table(constraints))

    @cached_property
    def branches(self) -> Branches:
        # A failure may have broken off before it had asked for all its parameters.
        return Branches(self._cube, self.points[self.attracts])

    @property
    def is_flat(self) -> bool:
        """Whether enough results for a model all say the same."""
        enough = len(self.results) >= GUIDED.min_values
        return enough and bool(self.feasible.all() and (self.values == self.values[0]).all())

    def failure_targets(self, rows: np.ndarray) -> np.ndarray:
        """For least-squares classification: −1 for a pass and 1 for a failure."""
        return np.where(self.passed[rows], -1.0, 1.0)

    def outdated(self, filled: np.ndarray) -> np.ndarray:
        """Which results stem from before the objective got a parameter that they would now use.

        `filled` holds the points with a coordinate on every axis.
        """
        unused = np.isnan(self.points)
        if not unused.any():
            return np.zeros(len(filled), dtype=bool)
        numbers = np.array([[result.number] for result in self.results])
        first_use = np.where(unused, np.inf, numbers).min(0)
        expected = ~np.isnan(self.branches.blank(filled)) & np.isfinite(first_use)
        return np.any(expected & (numbers < first_use), axis=1)

    def violations(self) -> np.ndarray:
        """Each result's sum over the constraints, each in units of its typical size."""
        sizes = typical_sizes(self.constraints)
        excess = np.minimum(np.maximum(self.constraints, 0), MAX_GAP * sizes)
        return np.nansum(excess / sizes, axis=1)

    def _read_constraints(self, constraints: np.ndarray) -> None:
        broken, kept = constraints > 0, constraints <= 0
        numbers = np.where(np.abs(constraints) < MAX_CONSTRAINT, constraints, np.nan)
        # A constraint that gives one value on a whole side of its edge says only pass or fail.
        flat = _is_flat(numbers, broken) | _is_flat(numbers, kept)
        self.passed &= ~(broken & (flat | np.isnan(numbers))).any(1)
        self.constraints = numbers[:, ~flat & (given(numbers) >= GUIDED.min_constraint_values)]


def given(table: np.ndarray) -> np.ndarray:
    """How many entries of each column are not NaN."""
    return np.count_nonzero(~np.isnan(table), axis=0)


def penalties(values: np.ndarray, points: np.ndarray) -> np.ndarray:
    """Which values stand for a failure: those above a gap that dwarfs all differences below it."""
    order = values.argsort()[: given(values)]
    ordered = values[order]
    if len(ordered) < 3:
        return np.zeros(len(values), dtype=bool)
    gap = ordered[1:] - ordered[:-1]
    below, above = ordered[:-1] - ordered[0], ordered[-1] - ordered[1:]
    for i in (gap > below).nonzero()[0].tolist():
        repeated = above[i] == 0 and i < len(gap) - 1
        if repeated or gap[i] / PENALTY_GAP > max(below[i], above[i]):
            return values > ordered[i]
        # A swarm that closes in on an optimum leaves such gaps too, but below them it is compact.
        if gap[i] / SPREAD_PENALTY_GAP > below[i] > 0 and i > points.shape[1]:
            lower = points[order[: i + 1]]
            spans = np.nan_to_num(np.fmax.reduce(lower) - np.fmin.reduce(lower))
            if np.median(spans) > MIN_SPAN:
                return values > ordered[i]
    return np.zeros(len(values), dtype=bool)


def _table(rows: tuple[tuple[float, ...], ...]) -> np.ndarray:
    return np.fromiter(chain.from_iterable(rows), float).reshape(len(rows), -1)


def _is_flat(numbers: np.ndarray, side: np.ndarray) -> np.ndarray:
    on_side = np.where(side, numbers, np.nan)
    return (np.fmin.reduce(on_side) == np.fmax.reduce(on_side)) & (given(on_side) > 1)
