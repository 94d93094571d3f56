"""Cost normalisation: the runs of unlike instances as scores on one scale. Less is better."""

from typing import NamedTuple

import numpy as np

from optuna_psoacs.swarm.axes import clip

# A score is partly the normal score of the run's rank, which no cost can upset. This share of it is
# the cost's relative size, so that a percent counts alike on all instances, as it does in a gain.
SIZE_SHARE = 0.7
UNIT_SLACK = 3.0  # The unit of size stays within this factor of an instance's interquartile range.
MAX_UNITS = 15.0  # A cost that lies more units from the median counts as if it lay so many.
NORMAL_IQR = 1.35  # The interquartile range of a standard normal variable.

# A run is a disaster if it costs far more than the median run on its instance. The unit is the
# distance from the cheap runs to the median, but no less than this share of the median.
CHEAP_QUANTILE = 0.15
MIN_SPREAD = 0.05
# At the first number of units a run starts to count like a failed one, and at the second it does.
DISASTER = 15.0, 50.0
_SMALLEST_COST, _LARGEST_COST = 1e-290, 1e290  # Arithmetic on such costs stays finite.


class Scores(NamedTuple):
    score: np.ndarray  # Near a standard normal variable over the runs on each instance.
    severity: np.ndarray  # From 0 for an ordinary run to 1 for a disaster, which ranks hide.


def scores_of(instances: np.ndarray, costs: np.ndarray, capped: np.ndarray) -> Scores:
    """The costs are finite. The score of a capped run is a lower bound, as its cost is."""
    order = np.lexsort([capped, costs, instances])
    instances, capped = instances[order], capped[order]
    costs = clip(costs[order], -_LARGEST_COST, _LARGEST_COST)
    counts = np.bincount(instances)
    starts, counts = (np.cumsum(counts) - counts)[instances], counts[instances]
    scores = Scores(np.empty(len(order)), np.empty(len(order)))
    by_rank = normal_quantile(_quantiles(costs, capped, starts, counts))
    by_size = _relative_sizes(costs, starts, counts)
    scores.score[order] = by_rank + SIZE_SHARE * (by_size - by_rank)
    scores.severity[order] = _severities(costs, starts, counts)
    return scores


def _quantiles(
    costs: np.ndarray, capped: np.ndarray, starts: np.ndarray, counts: np.ndarray
) -> np.ndarray:
    """Kaplan and Meier's estimate for sorted runs. With none capped it is rank / (count + 1)."""
    at_risk = starts + counts - np.arange(len(costs))
    steps = np.where(capped, 0.0, np.log(at_risk / (at_risk + 1)))
    totals = np.cumsum(steps)
    quantiles = -np.expm1(totals - (totals - steps)[starts])
    # Equal costs share the mean of their quantiles.
    differs = (np.diff(costs) != 0) | (np.diff(starts) != 0) | np.diff(capped)
    ties = np.concatenate([[0], np.cumsum(differs)])
    shared = np.bincount(ties, quantiles) / np.bincount(ties)
    return np.maximum(shared[ties], 1 / (counts + 1))


def _relative_sizes(costs: np.ndarray, starts: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """Each sorted run's distance from its instance's median, with large distances drawn in.

    The unit is the same share of the median on every instance. That would mislead for a median near
    0 or with a large constant in it, so a unit is kept near its instance's interquartile range.
    """
    quarter = counts // 4
    median = costs[starts + (counts - 1) // 2]
    spread = costs[starts + counts - 1 - quarter] - costs[starts + quarter]
    size = np.maximum(np.abs(median), _SMALLEST_COST)
    known = spread > 0
    if not known.any():
        return np.zeros(len(costs))
    log_share = np.median(np.log(spread[known]) - np.log(size[known]))
    unit = np.exp(clip(np.log(size) + log_share, np.log(_SMALLEST_COST), np.log(_LARGEST_COST)))
    unit = np.where(known, clip(unit, spread / UNIT_SLACK, spread * UNIT_SLACK), unit)
    distances = clip(costs - median, -MAX_UNITS * unit, MAX_UNITS * unit) / unit
    return np.arcsinh(NORMAL_IQR * distances)


def _severities(costs: np.ndarray, starts: np.ndarray, counts: np.ndarray) -> np.ndarray:
    median = costs[starts + (counts - 1) // 2]
    cheap = costs[starts + (CHEAP_QUANTILE * counts).astype(int)]
    unit = np.maximum(median - cheap, MIN_SPREAD * np.abs(median))
    first, full = DISASTER
    excess = clip(costs - median, first * unit, full * unit) - first * unit
    return np.divide(excess, (full - first) * unit, out=np.zeros(len(costs)), where=unit > 0)


def normal_quantile(p: np.ndarray) -> np.ndarray:
    """Tukey's lambda approximation (Joiner and Rosenblatt, 1971). NumPy has no exact one."""
    return 4.91 * (p**0.14 - (1 - p) ** 0.14)


def mean_above(bound: np.ndarray) -> np.ndarray:
    """The mean of a standard normal variable above a bound, by Sampford's (1953) inequality."""
    return np.maximum((3 * bound + np.sqrt(bound**2 + 8)) / 4, 0.0)
