"""A parameter's effect: the response surface along its axis, through the winner."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from optuna.distributions import BaseDistribution, CategoricalDistribution
from optuna.study import Study
from optuna.trial import FrozenTrial, TrialState

from optuna_psoacs.analysis.surface import surface_of
from optuna_psoacs.sampler.best import completed_trials, leading_user
from optuna_psoacs.sampler.constraints import is_feasible
from optuna_psoacs.sampler.distributions import to_axis
from optuna_psoacs.tuning.record import Record
from optuna_psoacs.tuning.values import values_of

_POINTS = 41
_DEVIATIONS = 1.96  # They span 95%, and make a difference clear.
_INSIDE = 0.2  # An end of the range is compared with the point that lies this share further in.
_NEAR = 0.05
_MOST_FAILURES = 200


@dataclass(frozen=True)
class Effect:
    """In a race, `mean`, `low` and `high` are in % above the cost at `held`.

    Attributes:
        values: The user's values along the axis, which `distribution` describes.
        held: The value in the trial at which the other parameters are held.
        trial: That trial's number.
        best_end: "lower" or "upper" if the objective is clearly best at that end, or else "".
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
    failures: list[Any]


def effect_of(study: Study, name: str, winner: FrozenTrial | None, objective: int = 0) -> Effect:
    """If the winner lacks the parameter, the others are held at the best trial that has it."""
    surface, values = surface_of(study, objective), values_of(study)
    own = winner if winner and name in winner.params else leading_user(study, name, objective)
    space, trial = surface.space, values.modelled(own)
    axis, asked = space.cube.names.index(name), space.distributions[name]
    if trial.distributions[name] != own.distributions[name]:
        asked = trial.distributions[name]  # Its bounds follow the values that are held.
    is_choice, cells = space.cube.is_choice[axis], int(space.cube.cells[axis])
    places = (np.arange(cells) + 0.5) / cells if is_choice else np.linspace(0, 1, _POINTS)
    numbers = dict.fromkeys(map(to_axis(asked).value, places.tolist()))
    along = list(map(asked.to_external_repr, numbers))
    # A switch may turn on parameters that the trial lacks.
    lacking = [n for n in space.cube.names if n not in trial.params and surface.switches[axis]]
    others = {n: values.modelled(leading_user(study, n, objective)).params[n] for n in lacking}
    # The trial's own value comes last.
    located = [
        space.locate(others | trial.params | {name: x}, {}) for x in [*along, trial.params[name]]
    ]
    points = surface.blank(np.array(located))
    heights, covariance = surface.heights(points), surface.covariance(points)
    variances = covariance.diagonal()
    if surface.is_race:
        heights = heights - heights[-1]
        variances = variances + variances[-1] - 2 * covariance[-1]
    margins = _DEVIATIONS * np.sqrt(np.maximum(variances, 0))
    mean, *ends = (surface.values(heights + side * margins)[:-1] for side in (0, -1, 1))
    end = "" if is_choice else _best_end(heights[:-1], covariance)
    if end and not all(map(is_feasible, completed_trials(study))):
        # If the trial stops short of that end, it may be a constraint that holds it back.
        distance = abs(points[-1, axis] - points[-2 if end == "upper" else 0, axis])
        end = end if distance < _NEAR else ""
    kind = values.distribution(name, asked, own.params)
    is_ordinal = isinstance(kind, CategoricalDistribution) and not is_choice
    label = values.name(name)
    return Effect(
        label,
        kind,
        [values.of(own.params | {name: x})[label] for x in along] if is_ordinal else along,
        mean.tolist(),
        np.min(ends, axis=0).tolist(),
        np.max(ends, axis=0).tolist(),
        values.of(own.params)[label],
        own.number,
        end,
        [params[label] for params in _failures(study, objective) if label in params],
    )


def _failures(study: Study, objective: int) -> list[dict[str, Any]]:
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
