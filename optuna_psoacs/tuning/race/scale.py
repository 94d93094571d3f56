"""A trial's stored value, which the dashboard and other samplers read.

It is a cost, in the user's units. The noisy sampler and the winner go by scores instead, which
have no unit and are made anew from all runs for each move.
"""

import math
import sys
from collections.abc import Sequence
from functools import cache
from statistics import fmean, median_low

from optuna_psoacs.swarm.runs import Run, RunTable

RECENT_RUNS = 30  # An instance's scale comes from so many of its latest runs.
_LARGEST = sys.float_info.max / 4  # Sums and differences of a few such costs stay finite.


def trial_value(table: RunTable, runs: Sequence[Run], divisors: Sequence[float] | None) -> float:
    """The mean of the runs' costs, each as an equally good cost on the first instance.

    With `divisors`, which make the instances comparable, it is an equally good mean over them all.
    """
    if not all(math.isfinite(run.cost) for run in runs):
        return math.inf

    def divided(instance: int, cost: float) -> float:
        return cost / divisors[instance] if divisors else cost

    @cache
    def scale(instance: int) -> tuple[float, float]:
        recent = table.costs.get(instance, [0.0])[-RECENT_RUNS:]
        return _level_and_spread([_bounded(divided(instance, cost)) for cost in recent])

    references = list(table.costs)
    if references and not divisors:
        # An instance on which all runs tie would give every run the same value.
        references = [next((one for one in references if scale(one)[1]), references[0])]

    def carried_over(instance: int, cost: float) -> float:
        """As far from the references' level, in spreads, as the cost is from its own level."""
        if references in ([], [instance]):
            return cost
        level, spread = map(fmean, zip(*map(scale, references), strict=True))
        own_level, own_spread = scale(instance)
        if not own_spread:
            return level
        return _bounded(level + _bounded((_bounded(cost) - own_level) / own_spread) * spread)

    return fmean([carried_over(run.instance, divided(run.instance, run.cost)) for run in runs])


def _level_and_spread(costs: list[float]) -> tuple[float, float]:
    """The median cost, and the median distance from it among the costs that differ from it."""
    level = median_low(costs)
    distances = [abs(cost - level) for cost in costs if cost != level]
    return level, median_low(distances) if distances else 0.0


def _bounded(cost: float) -> float:
    return max(-_LARGEST, min(cost, _LARGEST))
