"""A response surface: one objective as a function of the parameters, from a study's runs.

The search's own models are made to tell good configurations apart, so they draw large losses in.
Those are most of what a parameter can do, so this one is fitted apart.
"""

import math
from functools import cached_property, reduce
from operator import is_not
from weakref import WeakKeyDictionary

import numpy as np
from optuna.study import Study
from optuna.trial import TrialState

from optuna_psoacs.sampler.reader import Reader, reader_of
from optuna_psoacs.sampler.space import Space
from optuna_psoacs.swarm.branches import Branches
from optuna_psoacs.swarm.runs import RunTable
from optuna_psoacs.swarm.strategies.noisy.offsets import offsets_of
from optuna_psoacs.swarm.strategies.noisy.pooling import Pooling, Pools
from optuna_psoacs.swarm.strategies.noisy.scores import log_ratios
from optuna_psoacs.swarm.strategies.noisy.warping import Warp
from optuna_psoacs.swarm.surrogate.gp import GaussianProcess
from optuna_psoacs.swarm.surrogate.sparse_fit import SparseFit
from optuna_psoacs.tuning.values import Values, values_of

# These were chosen on the tasks of benchmarks/importance.py, with seeds from 1000.
_POOLS = 200  # The process has at most so many training points.
_COARSE_POOLS, _POOLS_AN_AXIS = (48, 24), 3  # A coarser one needs so many pools for each axis.
_ROUNDS, _STEPS = 5, 10  # Each round pools the runs anew, by what has been learnt of the axes.
# A value is an outlier if its gap to the best is so many times this quantile of the gaps, among so
# many trials that lie far apart. All trials would not do, since most crowd around the best.
_OUTLIER_FACTOR, _OUTLIER_QUANTILE, _SPREAD_TRIALS = 20.0, 0.8, 16
# What lies beyond a jump of this factor in the gaps of all trials is a penalty, and does not count
# in that quantile if at least so many trials remain.
_PENALTY_JUMP, _LEAST_USUAL = 1e4, 4
_FOLDS = 3
_SIGNIFICANT = 2.5  # A correlation counts if it lies so many standard errors above 0.
_LARGEST_LOG_RATIO = 50.0  # A wide band is cut off here, before its exponential overflows.

# The surfaces of each table, by its number of rows and the objective. A report asks several times.
_surfaces: WeakKeyDictionary[RunTable, dict[tuple[int, int], "Surface"]] = WeakKeyDictionary()


def surface_of(study: Study, objective: int = 0) -> "Surface":
    reader = reader_of(study)
    with reader.lock:
        reader.update(study)
        table = reader.runs()
    n_rows, earlier = len(table.rows), _surfaces.get(table, {})
    known = _surfaces[table] = {key: one for key, one in earlier.items() if key[0] == n_rows}
    if (n_rows, objective) not in known:
        known[n_rows, objective] = Surface(reader, objective, values_of(study))
    return known[n_rows, objective]


class Surface:
    """Its heights are less where the objective is better. Runs without a finite value are left out.

    In a race a height is the logarithm of a cost's ratio to the usual one on its instance.
    Otherwise it is the gap to the best value, with outliers such as penalties drawn in.

    Attributes:
        space: All the parameters that the study has used.
        is_flat: Whether there is nothing to model, as when all runs gave the same value.
        worst_shown: The value that outliers count as, if there are any.
    """

    def __init__(self, reader: Reader, objective: int, values: Values) -> None:
        self.is_race, self._sign = reader.run_format is not None, reader.signs[objective]
        self.space, points, runs = _training_data(reader, objective, values)
        cube = self.space.cube
        self._runs, self._warp = runs, Warp(cube, points, [])
        self.worst_shown: float | None = None
        self.is_flat = len(points) < 2 or bool((runs["cost"] == runs["cost"][0]).all())
        if self.is_flat:
            return
        self._branches, self._filled = Branches(cube, points), self._warp(points)
        if self.is_race:
            heights = log_ratios(runs["instance"], runs["cost"], runs["capped"])
        else:
            heights = self._gaps()
        self._level, self._unit = heights.mean(), heights.std()
        self.is_flat = not self._unit
        if not self.is_flat:
            self._models, self._targets = self._fit(runs, (heights - self._level) / self._unit)

    @property
    def switches(self) -> np.ndarray:
        """Whether each axis can turn others off."""
        return self._branches.switches

    def blank(self, points: np.ndarray) -> np.ndarray:
        """Points snapped, with NaN on the axes that they would not use."""
        return self._branches.blank(self.space.cube.snap(points))

    def heights(self, points: np.ndarray) -> np.ndarray:
        """The posterior mean at blanked points."""
        return self._level + self._unit * _means(self._models, self._warp(points)).mean(axis=0)

    def covariance(self, points: np.ndarray) -> np.ndarray:
        """It is that of the processes' mixture, so their disagreement adds to it."""
        points = self._warp(points)
        within = np.mean([model.covariance(points) for model in self._models], axis=0)
        means = _means(self._models, points)
        deviations = means - means.mean(axis=0)
        return self._unit**2 * (within + deviations.T @ deviations / len(means))

    def values(self, heights: np.ndarray) -> np.ndarray:
        """Heights in the objective's own units, or in a race as a change in %."""
        if self.is_race:
            sign = -1 if np.median(self._runs["cost"]) < 0 else 1  # Negative costs rise towards 0.
            return 100 * sign * np.expm1(np.minimum(sign * heights, _LARGEST_LOG_RATIO))
        if self.worst_shown is not None:
            heights = np.clip(heights, 0, 1)  # The process overshoots on both sides of a cliff.
        gaps = self._outlier_gap * heights
        return self._sign * 2 * (self._best + gaps)

    @cached_property
    def correlation(self) -> float:
        """Between the runs, and what a fit that has not seen them predicts."""
        if self.is_flat or len(self._runs) < 2 * _FOLDS:
            return 0.0
        folds = np.random.default_rng(0).permutation(len(self._runs)) % _FOLDS
        predicted = np.empty(len(self._runs))
        for fold in range(_FOLDS):
            is_held_out = folds == fold
            models, _ = self._fit(self._runs[~is_held_out], self._targets[~is_held_out])
            configurations = self._runs["configuration"][is_held_out]
            predicted[is_held_out] = _means(models, self._filled[configurations]).mean(axis=0)
        return float(np.corrcoef(predicted, self._targets)[0, 1]) if np.ptp(predicted) else 0.0

    @property
    def beats_chance(self) -> bool:
        return self.correlation * math.sqrt(len(self._runs)) > _SIGNIFICANT

    def _gaps(self) -> np.ndarray:
        """They are in units of the gap at which outliers begin."""
        halves = self._runs["cost"] / 2  # No difference of two halves overflows.
        self._best = halves.min()
        gaps = halves - self._best
        is_spread = np.isin(self._runs["configuration"], self._centres(_SPREAD_TRIALS))
        usual = gaps[is_spread & (gaps > 0)]
        unpenalised = usual[usual < _least_penalty(gaps)]
        usual = unpenalised if len(unpenalised) >= _LEAST_USUAL else usual
        limit = np.quantile(usual, _OUTLIER_QUANTILE) if usual.size else gaps.max()
        self._outlier_gap = min(_OUTLIER_FACTOR * float(limit), float(gaps.max()))
        if self._outlier_gap < gaps.max():
            self.worst_shown = float(self.values(np.ones(1))[0])
        return np.minimum(gaps, self._outlier_gap) / self._outlier_gap

    def _centres(self, count: int, relevance: np.ndarray | None = None) -> np.ndarray:
        cube = self.space.cube
        pooling = Pooling(cube, self._filled, np.ones(len(self._filled)))
        relevance = np.ones(cube.size) if relevance is None else relevance
        return pooling.centres(relevance, count, np.random.default_rng(0))

    def _fit(
        self, runs: np.ndarray, heights: np.ndarray
    ) -> tuple[list[GaussianProcess], np.ndarray]:
        """The processes and their targets, which are the heights without the instances' offsets.

        Most trials crowd around the best, and a fit to them all may put a poor trial down to what
        matters only there. In coarser pools that crowd counts for less, so such fits are added.
        A race's runs are spread by their noise, and there they only lose accuracy.
        """
        model, targets = self._fit_pools(runs, heights, _POOLS)
        if self.is_race:
            return [model], targets
        least, n_points = _POOLS_AN_AXIS * self.space.cube.size, len(self._filled)
        counts = [count for count in _COARSE_POOLS if least <= count < n_points]
        return [model, *(self._fit_pools(runs, targets, n)[0] for n in counts)], targets

    def _fit_pools(
        self, runs: np.ndarray, heights: np.ndarray, n_pools: int
    ) -> tuple[GaussianProcess, np.ndarray]:
        cube, targets = self.space.cube, heights
        # Single noisy runs cannot pin the kernel's quadratic terms down.
        fit = SparseFit(cube, matern_only=self.is_race)
        for _ in range(_ROUNDS):
            centres = self._centres(n_pools, fit.relevance)
            pools = Pools(cube, self._filled, centres, runs["configuration"])
            for step in range(_STEPS):
                model = fit.process(pools.points, pools.counts)
                if self.is_race and step == 0:
                    targets = heights - offsets_of(model, pools, runs, heights)
                fit.step(pools.fit(model, targets))
        return model, targets


def _training_data(
    reader: Reader, objective: int, values: Values
) -> tuple[Space, np.ndarray, np.ndarray]:
    """The space, the configurations' points in its cube, and the runs that have a finite cost."""
    with reader.lock:
        table, space = reader.runs().by_trial(), reader.ranges.space
        firsts = [reader.trials[one.number] for one in table.configurations]
        runs = table.rows.copy()
        if reader.run_format is None:
            trials = [reader.trials[number] for number in runs["trial"].tolist()]
            costs = [
                one.values[objective] if one.state == TrialState.COMPLETE else math.nan
                for one in trials
            ]
            runs["cost"] = reader.signs[objective] * np.array(costs)
    runs = runs[np.isfinite(runs["cost"])]
    used, runs["configuration"] = np.unique(runs["configuration"], return_inverse=True)
    trials = [firsts[index] for index in used.tolist()]
    seen = list(map(values.modelled, trials))
    if not any(map(is_not, seen, trials)):
        return space, table.points[used], runs
    space = reduce(Space.including, (one.distributions for one in seen), Space({}))
    return space, np.array([space.pinned(trial.params) for trial in seen]), runs


def _least_penalty(gaps: np.ndarray) -> float:
    ordered = np.unique(gaps[gaps > 0])
    return max(ordered[1:][ordered[1:] / _PENALTY_JUMP > ordered[:-1]], default=math.inf)


def _means(models: list[GaussianProcess], points: np.ndarray) -> np.ndarray:
    return np.array([model.mean(points) for model in models])
