"""One scale for the costs of unlike instances, so that each instance counts alike."""

import math
from collections import deque
from collections.abc import Sequence
from statistics import fmean

_SAMPLE = 30  # The runs on an instance from which its level and spread are taken.
_LEAST_LEAD = -3.0  # In spreads. Where nearly all runs tie, a small lead is very many spreads.
LOW = 0.2
HIGH = 0.6

Run = tuple[int, float]  # An instance's index, and the cost there.


def level_and_spread(costs: Sequence[float]) -> tuple[float, float]:
    """What a good run costs, and how much runs differ. The spread is 0 only if all are equal.

    Both come from the better runs, since a bad set can cost any amount.
    """
    ordered = sorted(costs)

    def quantile(share: float) -> float:
        below, part = divmod(share * (len(ordered) - 1), 1)
        low = ordered[int(below)]
        return low + part * (ordered[int(below) + 1] - low) if part else low

    level, spread = quantile(LOW), quantile(HIGH) - quantile(0.1)
    return level, spread or min((abs(c - level) for c in ordered if c != level), default=0.0)


class Yardstick:
    """Turns the runs of a trial into its value.

    A stored value never changes, so the scale must hold still while the sets improve. A few
    instances, the anchors, define it: a value estimates the set's mean cost over them, with each
    weighted by one over its spread. A run counts by its lead over the recent runs on its own
    instance, so a set gains nothing by stopping on an easy one.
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
        return self._by_divisors(runs, self._divisors) if self._divisors else self._by_spreads(runs)

    def _by_divisors(self, runs: Sequence[Run], divisors: Sequence[float]) -> float:
        offsets = [0.0] * len(divisors)
        if len(divisors) > 1 and all(self._recent):
            levels = [
                level_and_spread(costs)[0] / divisor
                for costs, divisor in zip(self._recent, divisors, strict=True)
            ]
            mean = fmean(levels)
            offsets = [level - mean for level in levels]
        return fmean(cost / divisors[index] - offsets[index] for index, cost in runs)

    def _by_spreads(self, runs: Sequence[Run]) -> float:
        def sample(earlier: Sequence[float], index: int) -> list[float]:
            """The trial's own runs count too, so that no sample is empty."""
            return [*earlier, *(cost for i, cost in runs if i == index)]

        own = {index for index, _ in runs}
        anchors = self._anchors or sorted(own)
        first = {i: level_and_spread(sample(self._first[i], i)[:_SAMPLE]) for i in anchors}
        now = {i: level_and_spread(sample(self._recent[i], i)) for i in {*anchors, *own}}
        # An anchor whose first runs were all equal has no spread but that of its recent ones.
        units = {i: unit for i in anchors if (unit := first[i][1] or now[i][1])}
        progress = fmean([(now[i][0] - first[i][0]) / units[i] for i in units] or [0.0])
        width = fmean([now[i][1] / units[i] for i in units] or [1.0])

        def lead(index: int, cost: float) -> float:
            level, spread = now[index]
            if index in units:
                return (cost - level) / units[index]
            return width * max((cost - level) / spread, _LEAST_LEAD) if spread else 0.0

        # An instance that has had few runs says little yet.
        weights = [1 - 3 / (4 + len(self._recent[index])) for index, _ in runs]
        score = progress + fmean([lead(*run) for run in runs], weights)
        # Back in the user's own units, which also keeps the very first values in line.
        unit = math.fsum(units.values()) / len(anchors) or 1.0
        return fmean(level for level, _ in first.values()) + unit * score
