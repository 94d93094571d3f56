"""How finished trials compare."""

import math
import warnings
from collections.abc import Collection, Sequence
from numbers import Real

import numpy as np
from optuna.study import Study, StudyDirection
from optuna.trial import FrozenTrial, TrialState

from optuna_psoacs.sampler.constraints import constraints_of
from optuna_psoacs.swarm.memory import Particle, Result

TIE_BREAK = "tie_break"


def signs_of(study: Study) -> tuple[float, ...]:
    """What to multiply each objective by, so that less is better."""
    return tuple(-1.0 if way == StudyDirection.MAXIMIZE else 1.0 for way in study.directions)


def rank_of(trial: FrozenTrial, sign: float, names: Collection[str] = ()) -> tuple[float, ...]:
    """Less is better, so `sign` is -1 in a study that maximises.

    The fields are the violation, then 0 for complete or 1 for pruned, and then the value and the
    tie break, or for a pruned trial its number of steps and its value.
    `names` are the study's constraints. Of several objectives only the first counts here.
    """
    if trial.state == TrialState.FAIL:
        return math.inf, math.inf
    constraints = constraints_of(trial)
    violation = sum(max(constraints[name], 0.0) for name in sorted(constraints))
    value = sign * trial.values[0] if trial.values else math.inf
    if trial.state == TrialState.PRUNED:
        if any(name not in constraints for name in names):
            violation = math.inf  # It was stopped before it showed that it is feasible.
        # Values at different steps do not compare, but lasting longer is a good sign.
        steps = -1 if trial.last_step is None else trial.last_step
        return violation, 1, -steps, math.inf if math.isnan(value) else value
    return violation, 0, value, _tie_break(trial)


def _tie_break(trial: FrozenTrial) -> float:
    """Infinity unless the trial has a number for it."""
    tie_break = trial.user_attrs.get(TIE_BREAK)
    if tie_break is None:
        return math.inf
    if not isinstance(tie_break, Real):
        kind = type(tie_break).__name__
        warnings.warn(f"{TIE_BREAK} is ignored: give an int or a float, not {kind}", stacklevel=1)
        return math.inf
    try:
        return math.inf if math.isnan(tie_break) else float(tie_break)
    except OverflowError:
        return -math.inf if tie_break < 0 else math.inf


def to_result(
    trial: FrozenTrial,
    signs: Sequence[float],
    names: Sequence[str],
    position: np.ndarray,
    particle: Particle | None = None,
) -> Result:
    values = (math.nan,) * len(signs)
    if trial.state == TrialState.COMPLETE and all(map(math.isfinite, trial.values)):
        values = tuple(sign * value for sign, value in zip(signs, trial.values, strict=True))
    constraints = constraints_of(trial) if names else {}
    return Result(
        rank_of(trial, signs[0], names),
        trial.number,
        values,
        position,
        particle,
        attracts=trial.state != TrialState.FAIL,
        constraints=tuple(constraints.get(name, math.nan) for name in names),
        stopped_early=trial.state == TrialState.PRUNED and bool(trial.intermediate_values),
    )
