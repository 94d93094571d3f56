"""From scores back to costs: what the models expect of a configuration, in the user's units."""

import numpy as np

from optuna_psoacs.swarm.strategies.noisy.scores import SortedRuns
from optuna_psoacs.swarm.strategies.noisy.winner import FinalModels, Judgement

_DEVIATIONS = np.array([0.0, -1.96, 1.96])  # These give an estimate and its 95% interval.
_RESIDUALS = (np.arange(25) + 0.5) / 25  # The runs' scatter is summed up by these quantiles.


def expected_costs(final: FinalModels, configurations: list[int]) -> np.ndarray:
    """The mean cost over the instances met, and the ends of its interval, in a row for each.

    The configurations are indices into the table, and each has a cost. Failed runs do not count.
    """
    data, models = final.data, final.overall
    indices = np.searchsorted(data.indices, configurations)
    judged = Judgement.of(final.table, models, indices)
    means = judged.means - models.failure_penalty(data.points[indices])
    scores = means[:, None] + np.sqrt(judged.variances)[:, None] * _DEVIATIONS
    runs, instances = data.measured, data.measured["instance"]
    weights = 1 / (data.n_instances * np.bincount(instances)[instances])
    if data.log_costs:
        costs = data.log_costs.mean_costs(scores, models.offsets, weights)
    else:
        costs = _by_quantiles(final, scores, weights)
    for row, index in zip(costs, indices, strict=True):
        own = runs[(runs["configuration"] == index) & ~runs["capped"]]
        if len(np.unique(own["instance"])) >= final.table.most_runs:
            row[:] = own["cost"].mean()  # A deterministic race knows it exactly.
    return costs


def _by_quantiles(final: FinalModels, scores: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """A relative score has no inverse, so it stands for the cost that has the same rank.

    The costs of all instances are ranked together, each by its relative distance from its median.
    The mean over the residuals is Duan's smearing estimate (1983).
    """
    data, models, measured = final.data, final.overall, final.data.measured
    runs = SortedRuns(measured["instance"], measured["cost"], measured["capped"])
    units = runs.units(runs.spread)
    units = np.where(units > 0, units, np.where(runs.medians != 0, np.abs(runs.medians), 1.0))
    distances = np.sort(runs.excess / units.repeat(runs.counts))
    offsets = np.bincount(measured["instance"], weights * models.offsets)[data.instances]
    scatter = data.n_instances * offsets[:, None] + np.quantile(models.residuals, _RESIDUALS)
    ranked = np.sort(data.scores.score)

    def cost(score: float) -> float:
        expected = np.interp(score + scatter, ranked, distances).mean(axis=1)
        return float(np.mean(runs.medians + units * expected))

    return np.vectorize(cost, otypes=[float])(scores)
