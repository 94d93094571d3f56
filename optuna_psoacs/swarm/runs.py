"""The table of runs, which the sampler, the race's schedule, the budget and the winner query."""

import math
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from optuna_psoacs.swarm.cube import TOLERANCE, Cube
from optuna_psoacs.swarm.features import Features

# What is minimised: the costs relative to each instance's own, or the plain mean of the costs.
RELATIVE, MEAN = AGGREGATES = "relative", "mean"


class Run(NamedTuple):
    instance: int
    cost: float  # It is infinite if the run failed, and NaN if its configuration was forbidden.
    capped: bool = False  # The run was stopped early, so the cost is a lower bound.
    raised: bool = False  # The run failed with an error.
    time: float = math.nan  # This is what the run reported to have spent, if anything.
    constraint: float = math.nan  # This is the largest constraint, if any was given.
    out_of_range: bool = False  # No run was made, since a range left the proposal out.


class Configuration(NamedTuple):
    """A configuration, as one of its trials had it."""

    number: int  # The trial's.
    position: np.ndarray  # It is NaN on the axes that the trial did not use.
    slot: int | None = None  # This is the particle that proposed it.


class Bounds(NamedTuple):
    """The part of the cube that the objective still accepts, after its space has changed."""

    low: np.ndarray
    high: np.ndarray
    required: np.ndarray  # The axes that were added, and that a configuration must use.

    def hold(self, points: np.ndarray) -> np.ndarray:
        axes = np.flatnonzero((self.low > 0) | (self.high < 1) | self.required)
        x, low, high = points[:, axes], self.low[axes], self.high[axes]
        outside = (x < low - TOLERANCE) | (x > high + TOLERANCE)
        return ~(outside | (np.isnan(x) & self.required[axes])).any(1)


_COSTLY_SHARE = 0.15  # An instance is costly if it has more than this share of the mean.
_DEFAULTS_FAILURES = 2
_COLUMNS = {"trial": int, "configuration": int, **Run.__annotations__}
_ROW = np.dtype(list(_COLUMNS.items()), align=True)


class RunTable:
    """A row for each run and for each forbidden trial, in the order in which they ended.

    Attributes:
        configurations: Each distinct one, from its first trial with a cost or else from its latest.
        default: The index of the configuration to beat, if there is one.
        most_runs: The runs after which a configuration is known exactly. Only in a deterministic
            race is that finite.
        aggregate: RELATIVE or MEAN.
        cutoff: The cost at which a run has timed out, if there is one.
        features: Those of the instances.
        n_runs: The runs that were made, which leaves out the forbidden trials.
        costs: By instance, the costs of the runs that did not fail.
    """

    def __init__(
        self,
        cube: Cube,
        most_runs: float = math.inf,
        aggregate: str = RELATIVE,
        cutoff: float | None = None,
        features: Features | None = None,
    ) -> None:
        self._cube, self.most_runs = cube, most_runs
        self.aggregate, self.cutoff = aggregate, cutoff
        self.features = features or Features()
        self.configurations: list[Configuration] = []
        self.default: int | None = None
        self.bounds = Bounds(np.zeros(cube.size), np.ones(cube.size), np.zeros(cube.size, bool))
        self.n_runs = 0
        self.costs: dict[int, list[float]] = {}
        self._indices: dict[bytes, int] = {}
        self._have_costs: set[int] = set()
        self._points = np.empty((1, cube.size))
        self._rows = np.empty(1, _ROW)
        self._n_rows = 0

    @property
    def points(self) -> np.ndarray:
        """Each configuration's position, snapped."""
        return self._points[: len(self.configurations)]

    @property
    def rows(self) -> np.ndarray:
        """Their columns are `trial`, `configuration` and the fields of `Run`."""
        return self._rows[: self._n_rows]

    def add(self, configuration: Configuration, runs: Sequence[Run]) -> int:
        """Add a trial's runs, and give the index of its configuration."""
        point = self._cube.snap(configuration.position)
        point[np.isnan(point)] = np.nan  # All gaps must have the same bytes.
        index = self._indices.setdefault(point.tobytes(), len(self.configurations))
        if index == len(self.configurations):
            self._points = _with_room(self._points, index)
            self._points[index] = point
            self.configurations.append(configuration)
        elif index not in self._have_costs:
            self.configurations[index] = configuration
        if all(math.isfinite(run.cost) for run in runs):
            self._have_costs.add(index)
        for run in runs:
            self._rows = _with_room(self._rows, self._n_rows)
            self._rows[self._n_rows] = configuration.number, index, *run
            self._n_rows += 1
            self.n_runs += not math.isnan(run.cost)
            if math.isfinite(run.cost):
                self.costs.setdefault(run.instance, []).append(run.cost)
        return index

    def index_of(self, point: np.ndarray) -> int | None:
        return self._indices.get(point.tobytes())

    def latest_of(self, indices: np.ndarray) -> int:
        """The last of these configurations that has a cost, or else the last of all."""
        with_costs = (index for index in indices[::-1] if index in self._have_costs)
        return int(next(with_costs, indices[-1]))

    def owed_by_default(self) -> int | None:
        """Under the mean, an instance that is unsolved or costly, and that the default has not met.

        Only the default's run can show whether that is due to the instance, or to the few kinds of
        configuration that have met it. The default is spared the unsolved ones once it has failed
        on some of them itself.
        """
        if self.aggregate != MEAN or self.default is None:
            return None
        rows = self.rows[~np.isnan(self.rows["cost"])]
        instances, costs = rows["instance"], rows["cost"]
        is_solved = (costs < (self.cutoff or math.inf)) & ~rows["capped"]
        solved = np.bincount(instances, is_solved)
        unsolved = (np.bincount(instances) > 0) & (solved == 0)
        sizes = np.where(is_solved, np.abs(costs), 0)
        means = np.bincount(instances, sizes / np.maximum(solved, 1)[instances])
        is_owed = means > (_COSTLY_SHARE * means).sum()
        met = np.bincount(instances, rows["configuration"] == self.default) > 0
        if np.count_nonzero(unsolved & met) < _DEFAULTS_FAILURES:
            is_owed |= unsolved
        return next(iter(np.flatnonzero(is_owed & ~met).tolist()), None)

    def instances_met(self, index: int) -> Counter[int]:
        """How often a configuration has run on each instance.

        Runs that raised before any run returned do not count, as their fault may be mended.
        """
        rows = self.rows
        was_run = ~np.isnan(rows["cost"])
        since_first_return = np.cumsum(was_run & ~rows["raised"]) > 0
        counted = was_run & since_first_return & (rows["configuration"] == index)
        return Counter(rows["instance"][counted].tolist())

    def instances_run(self) -> set[int]:
        """The instances on which any run was made."""
        made = self.rows["instance"][~np.isnan(self.rows["cost"])]
        return set(np.flatnonzero(np.bincount(made)).tolist())

    def with_parameters(self) -> np.ndarray:
        """The rows without those of runs that ended before they had asked for any parameter."""
        nowhere = self.index_of(np.full(self._cube.size, np.nan))
        return self.rows if nowhere is None else self.rows[self.rows["configuration"] != nowhere]

    def by_trial(self, last: float = math.inf) -> "RunTable":
        """A copy to rank the configurations by, which is the same whichever trial ended first.

        It has the trials up to the number `last`.
        """
        rows = self.rows[~self.rows["out_of_range"] & (self.rows["trial"] <= last)]
        rows = rows[np.argsort(rows["trial"], kind="stable")]
        kept = list(dict.fromkeys(rows["configuration"].tolist()))
        places = {index: place for place, index in enumerate(kept)}
        rows["configuration"] = [places[index] for index in rows["configuration"].tolist()]
        table = RunTable(self._cube, self.most_runs, self.aggregate, self.cutoff, self.features)
        table._rows, table._n_rows, table._points = rows, len(rows), self._points[kept]
        table.configurations = [self.configurations[index] for index in kept]
        table.default = None if self.default is None else places.get(self.default)
        table.bounds, table.n_runs = self.bounds, int(np.count_nonzero(~np.isnan(rows["cost"])))
        return table


def _with_room(array: np.ndarray, index: int) -> np.ndarray:
    """Doubling keeps the cost of appending flat."""
    return array if index < len(array) else np.concatenate([array, array])
