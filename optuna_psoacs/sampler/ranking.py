"""How finished trials compare."""

import math
from numbers import Real

from optuna.trial import FrozenTrial, TrialState

TIE_BREAK = "tie_break"


def judge(trial: FrozenTrial, sign: float) -> tuple[tuple[float, ...], float]:
    """A trial's rank, and its value where that is a finite, final and feasible one, else NaN.

    Less is better for both, so `sign` is -1 in a study that maximises.
    """
    if trial.state == TrialState.FAIL:
        return (math.inf, math.inf), math.nan
    violation = sum(max(excess, 0.0) for excess in trial.constraints.values())
    value = math.inf if trial.value is None else sign * trial.value
    if trial.state == TrialState.PRUNED:
        # Values at different steps do not compare, but lasting longer is a good sign.
        steps = -1 if trial.last_step is None else trial.last_step
        return (violation, 1, -steps, value), math.nan
    tie_break = trial.user_attrs.get(TIE_BREAK)
    tie = float(tie_break) if isinstance(tie_break, Real) else math.inf
    rank = (violation, 0, value, math.inf if math.isnan(tie) else tie)
    return rank, value if not violation and math.isfinite(value) else math.nan
