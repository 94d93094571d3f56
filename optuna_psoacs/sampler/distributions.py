"""Optuna's distributions as axes of the unit cube."""

import math
from typing import Any

from optuna.distributions import (
    BaseDistribution,
    CategoricalDistribution,
    FloatDistribution,
    IntDistribution,
)

from optuna_psoacs.swarm.axes import Axis, Continuous, Grid, LogIntegers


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
        return FloatDistribution(min(a.low, b.low), max(a.high, b.high), log=a.log)
    return a


def excludes(distribution: BaseDistribution, value: Any) -> bool:
    """Whether a number lies beyond the ends of a range."""
    if isinstance(distribution, FloatDistribution | IntDistribution):
        return not distribution.low <= value <= distribution.high
    return False
