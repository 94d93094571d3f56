"""One parameter as an axis from 0 to 1."""

import math
from typing import Any

from optuna.distributions import (
    BaseDistribution,
    CategoricalDistribution,
    FloatDistribution,
    IntDistribution,
)


class ChoiceAxis:
    def __init__(self, distribution: CategoricalDistribution) -> None:
        self.distribution = distribution
        self.cells = len(distribution.choices)

    def value(self, x: float) -> Any:
        return self.distribution.choices[_cell(x, self.cells)]

    def coordinate(self, value: Any) -> float:
        return (self.distribution.to_internal_repr(value) + 0.5) / self.cells


class GridAxis:
    """Evenly spaced values. A position is rounded up, so each value owns an equal share."""

    def __init__(self, distribution: FloatDistribution | IntDistribution, step: float) -> None:
        self.distribution = distribution
        self._low, self._high, self._step = distribution.low, distribution.high, step
        self.cells = round((self._high - self._low) / step) + 1

    def value(self, x: float) -> float:
        return min(self._low + _cell(x, self.cells) * self._step, self._high)

    def coordinate(self, value: float) -> float:
        return _clip(((value - self._low) / self._step + 0.5) / self.cells)


class RangeAxis:
    """A continuous range, linear or logarithmic. Integers on a log scale go to the nearest."""

    def __init__(self, distribution: FloatDistribution | IntDistribution) -> None:
        self.distribution = distribution
        self._low, self._high, self._log = distribution.low, distribution.high, distribution.log
        self._whole = isinstance(distribution, IntDistribution)
        self.cells = int(self._high - self._low) + 1 if self._whole else 0
        margin = 0.5 if self._whole else 0.0
        self._start, self._end = self._scale(self._low - margin), self._scale(self._high + margin)

    def value(self, x: float) -> float:
        value = (1 - x) * self._start + x * self._end
        if self._log:
            value = math.exp(value)
        return min(max(round(value) if self._whole else value, self._low), self._high)

    def coordinate(self, value: float) -> float:
        # An enqueued value may lie outside the range. Halving keeps the widest ranges finite.
        scaled = self._scale(min(max(value, self._low), self._high))
        width = self._end / 2 - self._start / 2
        return _clip((scaled / 2 - self._start / 2) / width) if width else 0.5

    def _scale(self, value: float) -> float:
        return math.log(value) if self._log else value


Axis = ChoiceAxis | GridAxis | RangeAxis


def make_axis(distribution: BaseDistribution) -> Axis:
    if isinstance(distribution, CategoricalDistribution):
        return ChoiceAxis(distribution)
    if not isinstance(distribution, FloatDistribution | IntDistribution):
        raise TypeError(f"PSOSampler cannot sample from {distribution!r}.")
    if distribution.log or distribution.step is None:
        return RangeAxis(distribution)
    return GridAxis(distribution, distribution.step)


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


def value_within(axis: Axis, x: float, distribution: BaseDistribution) -> Any:
    """The value at x, for a trial that asks for another range than the axis covers."""
    asked, value = make_axis(distribution), axis.value(x)
    if isinstance(asked, ChoiceAxis) or isinstance(axis, ChoiceAxis):
        return asked.value(x)
    if not excludes(distribution, value):
        return asked.value(asked.coordinate(value))
    # Clipping would pile the swarm up on one value, so x is read on the asked range instead.
    return asked.value(x)


def _cell(x: float, cells: int) -> int:
    return min(max(math.ceil(x * cells), 1), cells) - 1


def _clip(x: float) -> float:
    return min(max(x, 0.0), 1.0)
