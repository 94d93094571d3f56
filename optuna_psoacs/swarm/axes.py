"""The mapping between a parameter's values and its coordinate x, which runs from 0 to 1.

`value` and `coordinate` are inverses. A discrete axis is cut into `cells`, one for each value.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

# `inside` keeps this share of a range from its ends. It is less than half a step of a point's key,
# so two coordinates that it gives one value count as one point.
MARGIN = 1e-13


@dataclass(frozen=True)
class Continuous:
    """A range of real numbers, on a linear or a logarithmic scale."""

    low: float
    high: float
    log: bool = False
    cells = 0

    def value(self, x: float) -> float:
        if self.log:
            value = math.exp((1 - x) * math.log(self.low) + x * math.log(self.high))
        else:
            value = (1 - x) * self.low + x * self.high
        return value if self.low <= value <= self.high else min(max(value, self.low), self.high)

    def coordinate(self, value: float) -> float:
        # An enqueued value may lie outside the range. Halving keeps the widest ranges finite.
        inside = min(max(value, self.low), self.high)
        start, at, end = (self._scaled(one) / 2 for one in (self.low, inside, self.high))
        return (at - start) / (end - start) if end > start else 0.5

    def _scaled(self, value: float) -> float:
        return math.log(value) if self.log else value


@dataclass(frozen=True)
class Grid:
    """Evenly spaced values with equal cells. If `unordered`, they are the indices of choices."""

    low: float
    high: float
    step: float = 1
    unordered: bool = False

    @property
    def cells(self) -> int:
        return round((self.high - self.low) / self.step) + 1

    def value(self, x: float) -> float:
        """A position is rounded up, as in the paper's figure 1."""
        cell = min(max(math.ceil(x * self.cells), 1), self.cells) - 1
        return min(self.low + cell * self.step, self.high)

    def coordinate(self, value: float) -> float:
        return min(max(((value - self.low) / self.step + 0.5) / self.cells, 0.0), 1.0)


@dataclass(frozen=True)
class LogIntegers:
    """Whole numbers on a logarithmic scale. A position goes to the nearest one."""

    low: int
    high: int

    @property
    def cells(self) -> int:
        return self.high - self.low + 1

    def value(self, x: float) -> int:
        return min(max(round(self._reals.value(x)), self.low), self.high)

    def coordinate(self, value: float) -> float:
        return self._reals.coordinate(min(max(value, self.low), self.high))

    def values(self, x: np.ndarray) -> np.ndarray:
        """`value` for many positions."""
        return clip(np.rint((self.low - 0.5) * np.exp(x * self.span)), self.low, self.high)

    def coordinates(self, values: np.ndarray) -> np.ndarray:
        """`coordinate` for many values."""
        return np.log(values / (self.low - 0.5)) / self.span

    @property
    def span(self) -> float:
        """The length of the axis in natural logarithms."""
        return math.log1p(self.cells / (self.low - 0.5))

    @property
    def _reals(self) -> Continuous:
        return Continuous(self.low - 0.5, self.high + 0.5, log=True)


Axis = Continuous | Grid | LogIntegers


def cell_middle(x: np.ndarray, cells: np.ndarray) -> np.ndarray:
    """The middle of the cell of a `Grid` that holds x. A cell owns its upper edge."""
    return (np.maximum(np.ceil(x * cells), 1) - 0.5) / cells


def value_within(axis: Axis, x: float, asked: Axis) -> float:
    """The value at x, for an evaluation that asks for another range than the axis covers."""
    value = axis.value(x)
    if asked.low <= value <= asked.high:
        return asked.value(asked.coordinate(value))
    # Clipping would pile the swarm up on one value, so x is read on the asked range instead.
    return asked.value(x)


def inside(axis: Axis, value: float) -> float:
    """A real number moved just off the ends of its range. A discrete value stays as it is."""
    if axis.cells:
        return value
    # Far from 0, the margin may be less than the step to the next float.
    low = max(axis.value(MARGIN), math.nextafter(axis.low, axis.high))
    high = min(axis.value(1 - MARGIN), math.nextafter(axis.high, axis.low))
    return min(max(value, low), high)


def clip(x: np.ndarray, low: ArrayLike = 0.0, high: ArrayLike = 1.0) -> np.ndarray:
    """`np.clip`, which on small arrays takes several times as long."""
    return np.minimum(np.maximum(x, low), high)
