"""Cost normalisation: the runs of unlike instances as scores on one scale. Less is better."""

from typing import NamedTuple

import numpy as np

from optuna_psoacs.swarm.axes import clip
from optuna_psoacs.swarm.strategies.noisy.constants import NOISY

NORMAL_IQR = 1.35  # The interquartile range of a standard normal variable.
_SMALLEST_COST, _LARGEST_COST = 1e-290, 1e290  # Arithmetic on such costs stays finite.


class Scores(NamedTuple):
    score: np.ndarray  # Near a standard normal variable over the runs on each instance.
    severity: np.ndarray  # From 0 for an ordinary run to 1 for a disaster, which ranks hide.


def scores_of(instances: np.ndarray, costs: np.ndarray, capped: np.ndarray) -> Scores:
    """The costs are finite. The score of a capped run is a lower bound, as its cost is."""
    # A capped run comes after the others of its cost. Small whole numbers sort in linear time.
    order = np.argsort(np.where(capped, np.nextafter(costs, _LARGEST_COST), costs))
    small = instances.astype(np.min_scalar_type(instances.max()))
    order = order[np.argsort(small[order], kind="stable")]
    costs = clip(costs[order], -_LARGEST_COST, _LARGEST_COST)
    counts = np.bincount(instances)
    counts = counts[counts > 0]
    starts = np.cumsum(counts) - counts
    medians = costs[starts + (counts - 1) // 2]
    excess = costs - medians.repeat(counts)
    quantiles = _quantiles(costs, capped[order], starts.repeat(counts), counts.repeat(counts))
    by_rank = normal_quantile(quantiles)
    spread = costs[starts + counts - 1 - counts // 4] - costs[starts + counts // 4]
    by_size = _relative_sizes(excess, medians, spread, counts)
    cheap = costs[starts + (NOISY.cheap_quantile * counts).astype(int)]
    units = np.maximum(medians - cheap, NOISY.min_spread * np.abs(medians))
    scores = Scores(np.empty(len(order)), np.empty(len(order)))
    scores.score[order] = by_rank + NOISY.size_share * (by_size - by_rank)
    scores.severity[order] = _severities(excess, units.repeat(counts))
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


def _relative_sizes(
    excess: np.ndarray, medians: np.ndarray, spread: np.ndarray, counts: np.ndarray
) -> np.ndarray:
    """Each sorted run's excess over its instance's median, with large distances drawn in.

    The unit is the same share of the median on every instance. That would mislead for a median near
    0 or with a large constant in it, so a unit is kept near its instance's interquartile range.
    """
    log_size, known = np.log(np.maximum(np.abs(medians), _SMALLEST_COST)), spread > 0
    if not known.any():
        return np.zeros(len(excess))
    log_share = np.median((np.log(spread[known]) - log_size[known]).repeat(counts[known]))
    unit = np.exp(clip(log_size + log_share, np.log(_SMALLEST_COST), np.log(_LARGEST_COST)))
    near_spread = clip(unit, spread / NOISY.unit_slack, spread * NOISY.unit_slack)
    unit = np.where(known, near_spread, unit).repeat(counts)
    distances = clip(excess, -NOISY.max_units * unit, NOISY.max_units * unit) / unit
    return np.arcsinh(NORMAL_IQR * distances)


def _severities(excess: np.ndarray, unit: np.ndarray) -> np.ndarray:
    first, full = NOISY.disaster
    beyond = clip(excess, first * unit, full * unit) - first * unit
    return np.divide(beyond, (full - first) * unit, out=np.zeros(len(excess)), where=unit > 0)


def normal_quantile(p: np.ndarray) -> np.ndarray:
    """Tukey's lambda approximation (Joiner and Rosenblatt, 1971). NumPy has no exact one."""
    return 4.91 * (p**0.14 - (1 - p) ** 0.14)


def mean_above(bound: np.ndarray) -> np.ndarray:
    """The mean of a standard normal variable above a bound, by Sampford's (1953) inequality."""
    return np.maximum((3 * bound + np.sqrt(bound**2 + 8)) / 4, 0.0)
