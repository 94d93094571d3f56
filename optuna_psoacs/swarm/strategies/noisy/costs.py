"""From scores back to costs: what the models expect of a configuration, in the user's units."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from optuna_psoacs.swarm.strategies.noisy.scores import SortedRuns
from optuna_psoacs.swarm.strategies.noisy.winner import FinalModels, Judgement

_DEVIATIONS = 1.96  # So many standard deviations on each side make a 95% interval.
_RESIDUALS = (np.arange(25) + 0.5) / 25  # The runs' scatter is summed up by these quantiles.
_PRIOR_RUNS = 3  # The models count for as much as so many of a configuration's own runs.

Inverse = Callable[[float], np.ndarray]  # It gives a score's cost in the place of each run.


def expected_cost(final: FinalModels, configuration: int) -> np.ndarray:
    """The mean cost over the instances met, and the two ends of its interval.

    The configuration is an index into the table, and has a cost. Failed runs do not count.
    """
    data, models, runs = final.data, final.overall, final.data.measured
    index, instances = np.searchsorted(data.indices, [configuration]), runs["instance"]
    is_own = (runs["configuration"] == index) & ~runs["capped"]
    if len(np.unique(instances[is_own])) >= final.table.most_runs:
        return np.full(3, runs["cost"][is_own].mean())  # A deterministic race is exact.
    inverse, scales = _inverse(final)
    judged = Judgement.of(final.table, models, index)
    score = (judged.means - models.failure_penalty(data.points[index])).item()
    doubt = _DEVIATIONS * math.sqrt(judged.variances.item())
    weights = 1 / (data.n_instances * np.bincount(instances)[instances])
    expected = inverse(score)
    mean = expected @ weights
    low, high = inverse(score - doubt) @ weights, inverse(score + doubt) @ weights
    # The models share out among all configurations what they cannot explain, such as timeouts.
    # A ratio estimate from the own runs corrects that, the more so the more there are.
    factor = _correction_factor(scales[is_own] / (weights @ scales or 1.0))
    correction = factor * (runs["cost"] - expected)[is_own].sum()
    # The noise of those runs makes the correction uncertain in its turn.
    noise = math.sqrt(models.noise_variance)
    deviations = (inverse(score + noise) - inverse(score - noise))[is_own] / 2
    margin = _DEVIATIONS * factor * math.hypot(*deviations)
    below, above = math.hypot(mean - low, margin), math.hypot(high - mean, margin)
    least = 0.0 if runs["cost"].min() >= 0 else -math.inf
    return np.maximum(mean + correction + np.array([0, -below, above]), least)


def _correction_factor(sizes: np.ndarray) -> float:
    """What the sum of the own runs' errors is multiplied by. A usual run has a size of 1.

    A run on a large instance counts for no more than one, by Kish's effective sample size.
    """
    if not (total := sizes.sum()):
        return 0.0
    count = min(total, total**2 / (sizes @ sizes))
    return count / (count + _PRIOR_RUNS) / total


def _inverse(final: FinalModels) -> tuple[Inverse, np.ndarray]:
    """With it comes each run's scale. An instance that nothing has solved costs the same to all."""
    data, offsets, runs = final.data, final.overall.offsets, final.data.measured
    if data.log_costs:
        inverse: Inverse = partial(data.log_costs.costs, offsets=offsets)
        scales = data.log_costs.scales(offsets)
    else:
        inverse, scales = _by_quantiles(final)
    solved = runs["instance"][runs["cost"] < (final.table.cutoff or math.inf)]
    is_solved = np.isin(runs["instance"], solved)
    return lambda score: np.where(is_solved, inverse(score), runs["cost"]), scales * is_solved


def _by_quantiles(final: FinalModels) -> tuple[Inverse, np.ndarray]:
    """A relative score has no inverse, so it stands for the cost that has the same rank.

    The costs of all instances are ranked together, each by its distance from its median in its own
    unit. The mean over the residuals is Duan's smearing estimate (1983). The units are given too.
    """
    data, models, measured = final.data, final.overall, final.data.measured
    runs = SortedRuns(measured["instance"], measured["cost"], measured["capped"])
    units = runs.units(runs.spread)
    units = np.where(units > 0, units, np.where(runs.medians != 0, np.abs(runs.medians), 1.0))
    distances = np.sort(runs.excess / units.repeat(runs.counts))
    places = np.searchsorted(data.instances, measured["instance"])
    offsets = np.bincount(places, models.offsets) / runs.counts
    scatter = offsets[:, None] + np.quantile(models.residuals, _RESIDUALS)
    ranked = np.sort(data.scores.score)

    def inverse(score: float) -> np.ndarray:
        expected = np.interp(score + scatter, ranked, distances).mean(axis=1)
        return (runs.medians + units * expected)[places]

    return inverse, units[places]
