"""The features of a race's instances, as coordinates between which a kernel can measure."""

import math
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np

# A feature's value is a number or a category, and None where it is missing.
Value = float | str | bool | None
Row = Mapping[str, Value]

# This share of a number's coordinate is its rank, which keeps an outlier from crowding the others.
RANK_SHARE = 0.3
CATEGORY_GAP = 0.7  # Two categories are as far apart as this share of a number's range.


def is_number(value: Value) -> bool:
    return isinstance(value, float | int) and not isinstance(value, bool)


class Feature:
    """A feature whose values are categories. A coordinate is NaN where the value is not known.

    Attributes:
        name: The name of its column.
        levels: Its distinct values, in order.
        coordinates: One for each instance.
    """

    def __init__(self, name: str, values: Sequence[Value]) -> None:
        self.name, self.label = name, name
        self.levels: list = sorted({one for one in values if one is not None}, key=self._order)
        self.coordinates = self._placed(values)

    def coordinate(self, row: Row) -> float:
        return self.coordinate_of(row.get(self.name))

    def coordinate_of(self, level: Value) -> float:
        return float(self._placed([level])[0])

    def distances(self, coordinates: np.ndarray) -> np.ndarray:
        return CATEGORY_GAP * (coordinates[:, None] != coordinates)

    def basis(self, coordinates: np.ndarray) -> np.ndarray:
        """A row for each, between which `distances` are Euclidean. The mean and NaN are at 0."""
        known = self.coordinates[~np.isnan(self.coordinates)]
        centred = self._columns(coordinates) - self._columns(known).mean(0)
        return np.where(np.isnan(coordinates)[:, None], 0.0, centred)

    def _columns(self, coordinates: np.ndarray) -> np.ndarray:
        if len(self.levels) == 2:
            return CATEGORY_GAP * coordinates[:, None]
        return CATEGORY_GAP / math.sqrt(2) * (coordinates[:, None] == np.arange(len(self.levels)))

    def _order(self, value: Value) -> Any:
        return str(value)

    def _placed(self, values: Sequence[Value]) -> np.ndarray:
        places = {level: place for place, level in enumerate(self.levels)}
        return np.array([places.get(one, math.nan) for one in values], float)


class Missingness(Feature):
    """Whether a value is missing, which may say something, as when a probe has timed out."""

    def __init__(self, name: str, values: Sequence[Value]) -> None:
        self.name, self.label = name, f"whether {name} is missing"
        self.levels = [False, True]
        self.coordinates = self._placed([one is None for one in values])

    def coordinate(self, row: Row) -> float:
        return self.coordinate_of(row.get(self.name) is None)


class NumericFeature(Feature):
    """Its coordinates run from 0 to 1, on the scale that spreads its values more evenly.

    A value beyond the ends has the coordinate of the nearer end.
    """

    @cached_property
    def is_log(self) -> bool:
        ranks = np.linspace(0, 1, len(self.levels))
        scales = (self._scaled(np.array(self.levels, float), log) for log in (False, True))
        linear, logarithmic = (np.abs(_to_unit(x) - ranks).sum() for x in scales)
        return bool(logarithmic < linear)

    def excess(self, number: float) -> float:
        """How far a number lies beyond the ends, as a share of the range on the feature's scale."""
        numbers = np.array([self.levels[0], self.levels[-1], number], float)
        low, high, x = self._scaled(numbers, self.is_log).tolist()
        return max(low - x, x - high, 0.0) / ((high - low) or 1.0)

    def distances(self, coordinates: np.ndarray) -> np.ndarray:
        return np.abs(coordinates[:, None] - coordinates)

    def _columns(self, coordinates: np.ndarray) -> np.ndarray:
        return coordinates[:, None]

    def _order(self, value: Value) -> Any:
        return value

    def _placed(self, values: Sequence[Value]) -> np.ndarray:
        knots = self._scaled(np.array(self.levels, float), self.is_log)
        ranks = np.linspace(0, 1, len(knots))
        heights = RANK_SHARE * ranks + (1 - RANK_SHARE) * _to_unit(knots)
        numbers = np.clip(np.array(values, float), self.levels[0], self.levels[-1])
        return np.interp(self._scaled(numbers, self.is_log), knots, heights)

    def _scaled(self, numbers: np.ndarray, log: bool) -> np.ndarray:
        """The logarithmic scale turns linear below the smallest size, so it can hold 0."""
        sizes = [abs(level) for level in self.levels if level]
        if not log:
            return numbers / max(sizes)
        with np.errstate(divide="ignore", invalid="ignore"):
            logs = np.log(np.abs(numbers)) - math.log(min(sizes))
            return np.sign(numbers) * np.logaddexp(0, logs + 1)


def _to_unit(ascending: np.ndarray) -> np.ndarray:
    return (ascending - ascending[0]) / ((ascending[-1] - ascending[0]) or 1.0)


class Features:
    """The table of a race's features, which has no column in a race without any.

    Attributes:
        columns: By name, a value for each instance. A column has numbers or categories, not both.
    """

    def __init__(self, columns: Mapping[str, Sequence[Value]] | None = None) -> None:
        self.columns = dict(sorted((columns or {}).items()))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Features) and self.columns == other.columns

    def row(self, instance: int) -> Row:
        return {name: values[instance] for name, values in self.columns.items()}

    @cached_property
    def telling(self) -> dict[str, Feature]:
        """By label, the features that are not constant, and that repeat no earlier one."""
        distinct: dict[bytes, Feature] = {}
        for name, values in self.columns.items():
            known = {one for one in values if one is not None}
            kinds: list[type[Feature]] = []
            if len(known) > 1:
                kinds.append(NumericFeature if any(map(is_number, known)) else Feature)
            if known and None in values:
                kinds.append(Missingness)
            for kind in kinds:
                feature = kind(name, values)
                distinct.setdefault(_signature(feature), feature)
        return {feature.label: feature for feature in distinct.values()}


def _signature(feature: Feature) -> bytes:
    """Features that order the instances alike, or the other way round, have the same one."""
    x = feature.coordinates
    ranks = [np.unique(sign * x, return_inverse=True)[1].tobytes() for sign in (1, -1)]
    return min(ranks) + bytes(isinstance(feature, NumericFeature) and len(feature.levels) > 2)
