"""Which parameters' best values depend on which features, read from the model of all runs.

Each selected feature is swept over its values, with the other features averaged over. A parameter
depends on it if two of those values have best configurations that both lose when they swap that
one parameter. A parameter that matters little differs between them too, but swaps at no loss.
"""

from itertools import combinations
from typing import NamedTuple

import numpy as np

from optuna_psoacs.swarm.features import Feature, NumericFeature, Value
from optuna_psoacs.swarm.strategies.noisy.by_instance import ModelsByInstance
from optuna_psoacs.swarm.strategies.noisy.constants import NOISY
from optuna_psoacs.swarm.strategies.noisy.models import NoisyModels
from optuna_psoacs.swarm.strategies.noisy.winner import FinalModels

_MOST_LEVELS = 15  # A sweep has at most so many of a feature's values.
_SWAPPED_NUMBERS = 4  # Of a sweep over numbers, so many take part in the swaps.
_STEPS = 41  # A parameter's best value is sought among so many.


class Dependence(NamedTuple):
    """The best coordinate on one axis, for some of a feature's values. It is NaN where unused."""

    axis: int
    feature: Feature
    levels: list[Value]
    coordinates: list[float]


class _Level(NamedTuple):
    """The models for one value of a feature, and the best configuration that has run."""

    models: NoisyModels
    best: np.ndarray


def dependences(final: FinalModels) -> list[Dependence]:
    if not isinstance(fitted := final.models, ModelsByInstance):
        return []
    found = []
    for feature in fitted.selected:
        values, levels = _spread(feature.levels, _MOST_LEVELS), []
        for value in values:
            task = fitted.instances.task_at({feature.label: feature.coordinate_of(value)})
            models = fitted.on_task(task)
            levels.append(_Level(models, final.table.points[final.ranked(models, None)[0]]))
        is_numeric = isinstance(feature, NumericFeature)
        swapped = _spread(levels, _SWAPPED_NUMBERS) if is_numeric else levels
        for axis in range(final.cube.size):
            if any(_swap_loses(*pair, axis) for pair in combinations(swapped, 2)):
                coordinates = [_best_coordinate(final, level, axis) for level in levels]
                found.append(Dependence(axis, feature, values, coordinates))
    return found


def _spread(items: list, most: int) -> list:
    places = np.linspace(0, len(items) - 1, min(most, len(items))).round().astype(int)
    return [items[place] for place in places]


def _swap_loses(first: _Level, second: _Level, axis: int) -> bool:
    if not abs(first.best[axis] - second.best[axis]) > 0:  # It is NaN where the axis is unused.
        return False
    loss = variance = 0.0
    for own, other in (first, second), (second, first):
        # A switch brings along the parameters that it turns on.
        swapped = np.where(np.isnan(own.best), other.best, own.best)
        swapped[axis] = other.best[axis]
        points = np.vstack([own.models.blank(swapped[None]), own.best])
        contrast = np.array([1.0, -1.0])
        loss += contrast @ own.models.predict(points)[0]
        variance += contrast @ own.models.covariance(points) @ contrast
    return bool(loss > max(NOISY.swap_loss, NOISY.swap_deviations * max(variance, 0.0) ** 0.5))


def _best_coordinate(final: FinalModels, level: _Level, axis: int) -> float:
    """The configurations that have run are scattered, so this looks along the best one's axis."""
    if np.isnan(level.best[axis]) or final.cube.is_choice[axis]:
        return float(level.best[axis])
    low, high, _ = final.table.bounds
    line = np.tile(level.best, (_STEPS, 1))
    line[:, axis] = np.linspace(low[axis], high[axis], _STEPS)
    line = level.models.blank(line)
    line = np.vstack([line[level.models.feasibility(line) > 1 / 2], level.best])
    mean, std = level.models.predict(line)
    return float(line[np.argmin(mean + std + level.models.penalty(line)), axis])
