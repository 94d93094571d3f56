"""Optuna's distributions as axes of the unit cube."""

import math
from fractions import Fraction
from typing import Any

from optuna.distributions import (
    BaseDistribution,
    CategoricalDistribution,
    FloatDistribution,
    IntDistribution,
)

from optuna_psoacs.swarm.axes import Axis, Continuous, Grid, LogIntegers

MAX_REFINEMENT = 100  # A common grid that is finer still is as good as continuous.


def to_axis(distribution: BaseDistribution) -> Axis:
    if isinstance(distribution, CategoricalDistribution):
        return Grid(0, len(distribution.choices) - 1, unordered=True)
    if isinstance(distribution, IntDistribution) and distribution.log:
        return LogIntegers(distribution.low, distribution.high)
    if not isinstance(distribution, FloatDistribution | IntDistribution):
        raise TypeError(f"PSOSampler cannot sample from {distribution!r}.")
    if distribution.step is None:
        return Continuous(distribution.low, distribution.high, distribution.log)
    return Grid(distribution.low, distribution.high, distribution.step)


def to_number(distribution: BaseDistribution, value: Any) -> float:
    """A parameter's value on its axis, where a choice is its index."""
    if isinstance(distribution, CategoricalDistribution):
        return distribution.to_internal_repr(value)
    return value


def hull(a: BaseDistribution, b: BaseDistribution) -> BaseDistribution:
    """A distribution that holds both, for a parameter whose range differs between trials."""
    if isinstance(a, IntDistribution) and isinstance(b, IntDistribution):
        step = math.gcd(a.step, b.step, a.low - b.low)
        return IntDistribution(min(a.low, b.low), max(a.high, b.high), log=a.log, step=step)
    if isinstance(a, FloatDistribution) and isinstance(b, FloatDistribution) and a != b:
        common = _common_step(a, b)
        return FloatDistribution(min(a.low, b.low), max(a.high, b.high), log=a.log, step=common)
    return a


def _common_step(a: FloatDistribution, b: FloatDistribution) -> float | None:
    """The widest step whose grid holds both grids, if they have one."""
    if a.step is None or b.step is None:
        return None
    # Optuna too reads a float as the decimal number that it prints as.
    a_step, b_step, a_low, b_low = (Fraction(str(x)) for x in (a.step, b.step, a.low, b.low))
    lengths = a_step, b_step, a_low - b_low
    unit = math.lcm(*(length.denominator for length in lengths))
    step = math.gcd(*(int(length * unit) for length in lengths)) / unit
    return step if step * MAX_REFINEMENT >= min(a.step, b.step) else None


def excludes(distribution: BaseDistribution, value: Any) -> bool:
    """Whether a number lies beyond the ends of a range."""
    if isinstance(distribution, FloatDistribution | IntDistribution):
        return not distribution.low <= value <= distribution.high
    return False
