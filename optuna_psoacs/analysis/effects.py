"""A parameter's effect: the response surface along its axis, through the winner."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from optuna.distributions import BaseDistribution, CategoricalDistribution
from optuna.study import Study
from optuna.trial import FrozenTrial, TrialState

from optuna_psoacs.analysis.surface import Surface, surface_of
from optuna_psoacs.sampler.best import completed_trials, leading_user
from optuna_psoacs.sampler.constraints import is_feasible
from optuna_psoacs.sampler.distributions import to_axis
from optuna_psoacs.tuning.record import Record
from optuna_psoacs.tuning.values import Params, values_of

_POINTS = 41
_DEVIATIONS = 1.96  # They span 95%, and make a difference clear.
_INSIDE = 0.2  # An end of the range is compared with the point that lies this share further in.
_NEAR = 0.05  # A value lies at an end if it is within this share of the range.
_MOST_FAILURES = 200  # More marks of failed trials would only hide each other.


@dataclass(frozen=True)
class Effect:
    """In a race, `mean`, `low` and `high` are in % above the cost at `held`.

    Attributes:
        values: The user's values along the axis, which `distribution` describes.
        held: The value in the trial at which the other parameters are held.
        trial: That trial's number.
        best_end: "lower" or "upper" if the objective is clearly best at that end, or else "".
        is_bounded: Whether the values that are held set this parameter's bounds.
        failures: The values in the latest trials that gave no finite value.
    """

    parameter: str
    distribution: BaseDistribution
    values: list[Any]
    mean: list[float]
    low: list[float]
    high: list[float]
    held: Any
    trial: int
    best_end: str
    is_bounded: bool
    failures: list[Any]


def effects_of(
    study: Study, names: list[str], winner: FrozenTrial | None, objective: int = 0
) -> list[Effect]:
    """If the winner lacks a parameter, the others are held at the best trial that has it."""
    failures, effects = _failures(study, objective), []
    for name in names:
        own = winner if winner and name in winner.params else leading_user(study, name, objective)
        effects.append(_effect(study, name, own, objective, failures))
    return effects


def _effect(
    study: Study, name: str, own: FrozenTrial, objective: int, failures: list[Params]
) -> Effect:
    surface, values = surface_of(study, objective), values_of(study)
    cube, trial, label = surface.space.cube, values.modelled(own), values.name(name)
    axis, asked = cube.names.index(name), surface.space.distributions[name]
    if is_bounded := trial.distributions[name] != own.distributions[name]:
        asked = trial.distributions[name]
    along = _grid(asked)
    # A switch may turn on parameters that the trial lacks.
    lacking = [n for n in cube.names if n not in trial.params and surface.switches[axis]]
    held = {n: values.modelled(leading_user(study, n, objective)).params[n] for n in lacking}
    held |= trial.params
    located = [surface.space.locate(held | {name: x}, {}) for x in [*along, held[name]]]
    points = surface.blank(np.array(located))
    heights, covariance = surface.heights(points), surface.covariance(points)
    end = "" if cube.is_choice[axis] else _best_end(heights[:-1], covariance)
    if end and not all(map(is_feasible, completed_trials(study))):
        # If the trial stops short of that end, it may be a constraint that holds it back.
        distance = abs(points[-1, axis] - points[-2 if end == "upper" else 0, axis])
        end = end if distance < _NEAR else ""
    kind = values.distribution(name, asked, own.params)
    if isinstance(kind, CategoricalDistribution) and not cube.is_choice[axis]:
        along = [values.of(own.params | {name: x})[label] for x in along]  # It is an ordinal.
    mean, low, high = _curves(surface, heights, covariance)
    failed = [params[label] for params in failures if label in params]
    value = values.of(own.params)[label]
    return Effect(label, kind, along, mean, low, high, value, own.number, end, is_bounded, failed)


def _grid(distribution: BaseDistribution) -> list[Any]:
    """Every choice, or evenly spread numbers from one end of the range to the other."""
    if isinstance(distribution, CategoricalDistribution):
        return list(distribution.choices)
    numbers = dict.fromkeys(map(to_axis(distribution).value, np.linspace(0, 1, _POINTS).tolist()))
    return list(map(distribution.to_external_repr, numbers))


def _curves(surface: Surface, heights: np.ndarray, covariance: np.ndarray) -> list[list[float]]:
    """The mean and the two edges of its band. The last point is the trial's own, and is dropped."""
    variances = covariance.diagonal()
    if surface.is_race:
        heights = heights - heights[-1]
        variances = variances + variances[-1] - 2 * covariance[-1]
    margins = _DEVIATIONS * np.sqrt(np.maximum(variances, 0))
    mean, *edges = (surface.values(heights + side * margins)[:-1] for side in (0, -1, 1))
    return [mean.tolist(), *np.sort(edges, axis=0).tolist()]


def _failures(study: Study, objective: int) -> list[Params]:
    """In a tuning, a trial whose state is FAIL was only interrupted."""
    is_tuning, values = Record.of(study) is not None, values_of(study)

    def has_failed(trial: FrozenTrial) -> bool:
        if trial.state == TrialState.COMPLETE:
            return math.isinf(trial.values[objective])
        return trial.state == TrialState.FAIL and not is_tuning

    failed = list(filter(has_failed, study.get_trials(deepcopy=False)))
    return [values.of(trial.params) for trial in failed[-_MOST_FAILURES:]]


def _best_end(heights: np.ndarray, covariance: np.ndarray) -> str:
    """Two values are no range, so neither of them counts as an end."""
    best, last = int(heights.argmin()), len(heights) - 1
    if last < 2 or 0 < best < last:
        return ""
    inside = abs(best - math.ceil(_INSIDE * last))
    variance = covariance[best, best] + covariance[inside, inside] - 2 * covariance[best, inside]
    if heights[inside] - heights[best] <= _DEVIATIONS * math.sqrt(max(variance, 0.0)):
        return ""
    return "upper" if best else "lower"
