"""Cost normalisation for a trial's stored value, which the dashboard and other samplers read.

The noisy sampler and the winner do not depend on it: they score all runs anew from their costs.
"""

import sys
from collections import defaultdict, deque
from statistics import fmean, median_low
from typing import NamedTuple

RECENT_RUNS = 30  # An instance's scale comes from so many of its latest runs.
_LARGEST = sys.float_info.max / 4  # Sums and differences of a few such costs stay finite.


class Scale(NamedTuple):
    level: float  # The median cost.
    spread: float  # The median distance from it, among the costs that differ from it.


class CommonScale:
    """Expresses a cost on any instance as an equally good cost on the first one.

    If the costs are `comparable` already, it becomes an equally good mean over all instances.
    """

    def __init__(self, comparable: bool) -> None:
        self._comparable = comparable
        self._recent: defaultdict[int, deque[float]] = defaultdict(_window)
        self._scales: dict[int, Scale] = {}

    def add(self, instance: int, cost: float) -> None:
        costs = self._recent[instance]
        costs.append(_bounded(cost))
        level = median_low(costs)
        distances = [abs(one - level) for one in costs if one != level]
        self._scales[instance] = Scale(level, median_low(distances) if distances else 0.0)

    def value(self, instance: int, cost: float) -> float:
        """As far from the references' level, in spreads, as the cost is from its own level."""
        references = list(self._scales.values())
        if not self._comparable:
            # An instance on which all runs tie would give every run the same value.
            references = sorted(references, key=lambda scale: not scale.spread)[:1]
        own = self._scales.get(instance)
        if not references or (len(references) == 1 and references[0] is own):
            return cost
        level = fmean(one.level for one in references)
        spread = fmean(one.spread for one in references)
        if own is None or not own.spread:
            return level
        return _bounded(level + _bounded((_bounded(cost) - own.level) / own.spread) * spread)


def _window() -> deque[float]:
    return deque(maxlen=RECENT_RUNS)


def _bounded(cost: float) -> float:
    return max(-_LARGEST, min(cost, _LARGEST))
