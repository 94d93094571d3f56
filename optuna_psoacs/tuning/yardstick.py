"""One scale for the costs of unlike instances, so that each instance counts alike."""

import math
from collections import deque
from collections.abc import Mapping, Sequence
from statistics import fmean, median
from typing import NamedTuple

_SAMPLE = 30  # The runs on an instance from which its scale is taken.
_LEAST_LEAD = -5.0  # In units. Where nearly all runs tie, a small lead would be very many.
_SLACK = 3.0  # The factor by which a unit may differ from a well-known spread.

Run = tuple[int, float]  # An instance's index, and the cost there.


class Scale(NamedTuple):
    level: float  # What a run usually costs.
    unit: float  # A difference of this size counts as one. It is 0 only if all costs were.

    def lead(self, cost: float) -> float:
        """How many units above the level the cost is."""
        return (cost - self.level) / (self.unit or abs(cost - self.level) or 1.0)


def scales_of(samples: Mapping[int, Sequence[float]]) -> dict[int, Scale]:
    """The scale of each instance, from some costs on each.

    Units are in proportion to the levels, so that a percent counts the same everywhere. That
    fails for a level near 0 or with a large constant in it. So a unit is kept near its instance's
    spread, which never fails but is only rough from so few runs.
    """
    levels = {index: median(costs) for index, costs in samples.items()}
    spreads = {index: _spread(costs, levels[index]) for index, costs in samples.items()}
    shares = [
        math.log(spreads[i]) - math.log(abs(levels[i])) for i in samples if spreads[i] and levels[i]
    ]
    share = math.exp(median(shares)) if shares else 1.0

    def unit(index: int) -> float:
        ratio, spread = share * abs(levels[index]), spreads[index]
        if not spread:
            return ratio
        slack = _SLACK * (1 + 12 / len(samples[index]) ** 2)  # Wider for the very first runs.
        return min(max(ratio, spread / slack), spread * slack)

    return {index: Scale(levels[index], unit(index)) for index in samples}


def _spread(costs: Sequence[float], level: float) -> float:
    """The mean distance from the level. The worst runs are capped: they can cost any amount."""
    cap = sorted(costs)[int(0.85 * (len(costs) - 1))]
    capped = fmean([abs(min(cost, cap) - level) for cost in costs])
    return capped or max(abs(cost - level) for cost in costs)


class Yardstick:
    """Turns the runs of a trial into its value.

    A stored value never changes, so the scale must hold still while the sets improve. A few
    instances, the anchors, define it by their first runs: a value estimates the set's mean over
    them, in their units. A run counts by its lead over the recent runs on its own instance, so a
    set gains nothing by stopping on an easy one.
    """

    def __init__(self, n_instances: int, divisors: Sequence[float] | None = None) -> None:
        """With `divisors`, all instances are anchors, and a value is a mean of cost / divisor."""
        self._divisors = divisors if divisors or n_instances > 1 else [1.0]
        self._first: list[list[float]] = [[] for _ in range(n_instances)]
        self._recent: list[deque[float]] = [deque(maxlen=_SAMPLE) for _ in range(n_instances)]
        self._anchors: list[int] = []

    def add(self, runs: Sequence[Run], anchor: bool) -> None:
        """Learn from a trial's finite costs. The first trial with a value names the anchors."""
        for index, cost in runs:
            self._recent[index].append(cost)
            if len(self._first[index]) < _SAMPLE:
                self._first[index].append(cost)
        if anchor and not self._anchors:
            self._anchors = sorted({index for index, _ in runs})

    def value(self, runs: Sequence[Run]) -> float:
        return self._by_divisors(runs, self._divisors) if self._divisors else self._by_anchors(runs)

    def _by_divisors(self, runs: Sequence[Run], divisors: Sequence[float]) -> float:
        offsets = [0.0] * len(divisors)
        if all(self._recent):
            levels = [median(costs) / d for costs, d in zip(self._recent, divisors, strict=True)]
            mean = fmean(levels)
            offsets = [level - mean for level in levels]
        return fmean(cost / divisors[index] - offsets[index] for index, cost in runs)

    def _by_anchors(self, runs: Sequence[Run]) -> float:
        def sample(earlier: Sequence[float], index: int) -> list[float]:
            return list(earlier) or [cost for i, cost in runs if i == index]

        own = {index for index, _ in runs}
        anchors = self._anchors or sorted(own)
        opening = {i: sample(self._first[i], i) for i in anchors}
        # The units change until the first runs are in. Counted from the least cost, that hardly
        # moves the values of good sets.
        first, least = scales_of(opening), {i: min(opening[i]) for i in anchors}
        now = scales_of({i: sample(self._recent[i], i) for i in {*anchors, *own}})
        # An anchor whose first costs were all 0 has no unit but that of its recent ones.
        units = {i: unit for i in anchors if (unit := first[i].unit or now[i].unit)}
        progress = fmean([(now[i].level - least[i]) / units[i] for i in units] or [0.0])
        shrinkage = fmean([now[i].unit / units[i] for i in units] or [1.0])

        def lead(index: int, cost: float) -> float:
            if index in units:
                return (cost - now[index].level) / units[index]
            return shrinkage * max(now[index].lead(cost), _LEAST_LEAD)

        # An instance that has had few runs says little yet.
        weights = [1 - 3 / (4 + len(self._recent[index])) for index, _ in runs]
        score = progress + fmean([lead(*run) for run in runs], weights)
        # Back in the user's own units, which also keeps the very first values in line.
        unit = math.fsum(units.values()) / len(anchors) or 1.0
        return fmean(least.values()) + unit * score
