"""Every run of a noisy study, in arrays that grow as the trials finish."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from optuna_psoacs.swarm.cube import Cube
from optuna_psoacs.swarm.memory import Result

_RUN = np.dtype(
    [
        ("configuration", int),
        ("instance", int),
        ("cost", float),
        ("capped", bool),
        ("constraint", float),
    ]
)
_ROUNDING = 1e-9  # A coordinate may be so far outside a bound and still be on it.


class Run(NamedTuple):
    instance: int
    cost: float  # Infinity if the run failed, and NaN if its configuration was forbidden.
    capped: bool = False  # The run was stopped early, so the cost is a lower bound.


class Bounds(NamedTuple):
    """The part of the cube that the objective still accepts, after its space has changed."""

    low: np.ndarray
    high: np.ndarray
    required: np.ndarray  # The axes that were added, and that a configuration must use.

    def hold(self, points: np.ndarray) -> np.ndarray:
        outside = (points < self.low - _ROUNDING) | (points > self.high + _ROUNDING)
        missing = np.isnan(points) & self.required
        return ~(outside | missing).any(-1)


class Observations:
    """The runs, and the distinct configurations that they were made with.

    Attributes:
        results: For each configuration, its first result that has a cost, or else its latest.
        default: The index of the configuration to beat, if there is one.
        most_runs: The runs after which a configuration is known exactly. Only in a deterministic
            race is that finite.
    """

    def __init__(self, cube: Cube, most_runs: float = math.inf) -> None:
        self._cube, self.most_runs = cube, most_runs
        self.results: list[Result] = []
        self.default: int | None = None
        self.bounds = Bounds(np.zeros(cube.size), np.ones(cube.size), np.zeros(cube.size, bool))
        self._indices: dict[bytes, int] = {}
        self._have_costs: set[int] = set()
        self._points = np.empty((1, cube.size))
        self._runs = np.empty(1, _RUN)
        self._n_runs = 0

    @property
    def points(self) -> np.ndarray:
        """Each configuration's position, snapped, and NaN on unused axes."""
        return self._points[: len(self.results)]

    @property
    def runs(self) -> np.ndarray:
        """A record for each run. Its `constraint` is the largest one, or NaN if none was given."""
        return self._runs[: self._n_runs]

    def index_of(self, point: np.ndarray) -> int | None:
        return self._indices.get(point.tobytes())

    def add(self, result: Result, runs: Sequence[Run], is_default: bool = False) -> None:
        point = self._cube.snap(result.position)
        point[np.isnan(point)] = np.nan  # All gaps must have the same bytes.
        index = self._indices.setdefault(point.tobytes(), len(self.results))
        if index == len(self.results):
            self._points = _with_room(self._points, index)
            self._points[index] = point
            self.results.append(result)
        elif index not in self._have_costs:
            self.results[index] = result
        if all(math.isfinite(run.cost) for run in runs):
            self._have_costs.add(index)
        if is_default:
            self.default = index
        given = [value for value in result.constraints if not math.isnan(value)]
        for run in runs:
            self._runs = _with_room(self._runs, self._n_runs)
            self._runs[self._n_runs] = index, *run, max(given, default=math.nan)
            self._n_runs += 1


def _with_room(array: np.ndarray, index: int) -> np.ndarray:
    """Doubling keeps the cost of appending flat."""
    return array if index < len(array) else np.concatenate([array, array])
