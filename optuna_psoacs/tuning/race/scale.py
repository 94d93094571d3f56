"""A trial's stored value, which the dashboard and other samplers read.

It is a cost, in the user's units. The noisy sampler and the winner go by scores instead, which
have no unit and are made anew from all runs for each move.
"""

import math
import sys
from collections.abc import Sequence
from functools import cache
from statistics import median_low

from optuna_psoacs.swarm.runs import MEAN, Run, RunTable

RECENT_RUNS = 30  # An instance's scale comes from so many of its latest runs.
_EXACT_SHARE = 0.8  # Within this share of the way to the most extreme cost, a value is exact.
_LARGEST = sys.float_info.max / 4  # Sums and differences of a few such costs stay finite.


def trial_value(table: RunTable, runs: Sequence[Run], divisors: Sequence[float] | None) -> float:
    """The mean of the runs' costs, each as an equally good cost on the first instance.

    With `divisors`, which make the instances comparable, or where the mean cost is minimised, it is
    an equally good mean over them all. It lies between the least and the greatest cost so far.
    """
    if not all(math.isfinite(run.cost) for run in runs):
        return math.inf

    def divided(instance: int, cost: float) -> float:
        return _bounded(cost / divisors[instance] if divisors else cost)

    @cache
    def recent(instance: int) -> list[float]:
        return [divided(instance, cost) for cost in table.costs.get(instance, [])[-RECENT_RUNS:]]

    @cache
    def scale(instance: int) -> tuple[float, float]:
        return _level_and_spread(recent(instance) or [0.0])

    references, is_mean = list(table.costs), table.aggregate == MEAN
    if references and not divisors and not is_mean:
        # An instance on which all runs tie would give every run the same value.
        references = [next((one for one in references if scale(one)[1]), references[0])]

    def carried_over(instance: int, cost: float) -> float:
        """As far from the references' level as the cost is from its own, by the aggregate."""
        if references in ([], [instance]):
            return cost / divisors[instance] if divisors else cost
        cost = divided(instance, cost)
        level, spread = map(_mean, zip(*map(scale, references), strict=True))
        own_level, own_spread = scale(instance)
        if not own_spread:
            return level
        distance = cost - own_level
        if not is_mean:
            distance = _bounded(_bounded(distance / own_spread) * spread)
        extreme = min if distance < 0 else max
        limit = extreme(cost, *(extreme(recent(one)) for one in table.costs))
        return level + _drawn_in(distance, limit - level)

    return _mean([carried_over(run.instance, run.cost) for run in runs])


def _drawn_in(distance: float, room: float) -> float:
    """The distance itself while it is short, and never more than `room`. It keeps the order."""
    share = distance / room if room else 0.0
    if share <= _EXACT_SHARE:
        return share * room
    rest = 1 - _EXACT_SHARE
    return room * (1 - rest * rest / (rest + share - _EXACT_SHARE))


def _mean(costs: Sequence[float]) -> float:
    return math.fsum(cost / len(costs) for cost in costs)


def _level_and_spread(costs: list[float]) -> tuple[float, float]:
    """The median cost, and the median distance from it among the costs that differ from it."""
    level = median_low(costs)
    distances = [abs(cost - level) for cost in costs if cost != level]
    return level, median_low(distances) if distances else 0.0


def _bounded(cost: float) -> float:
    return max(-_LARGEST, min(cost, _LARGEST))
