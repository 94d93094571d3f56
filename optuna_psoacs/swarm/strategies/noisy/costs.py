"""From scores back to costs: what the models expect of a configuration, in the user's units."""

from collections.abc import Callable
from functools import partial

import numpy as np

from optuna_psoacs.swarm.strategies.noisy.scores import SortedRuns
from optuna_psoacs.swarm.strategies.noisy.winner import FinalModels, Judgement

_DEVIATIONS = np.array([0.0, -1.96, 1.96])  # These give an estimate and its 95% interval.
_RESIDUALS = (np.arange(25) + 0.5) / 25  # The runs' scatter is summed up by these quantiles.
_PRIOR_RUNS = 3  # The models count for as much as so many of a configuration's own runs.

Inverse = Callable[[float], np.ndarray]  # It gives a score's cost in the place of each run.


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
        inverse: Inverse = partial(data.log_costs.costs, offsets=models.offsets)
        scales = data.log_costs.scales(models.offsets)
    else:
        inverse, scales = _by_quantiles(final)
    rows = []
    for index, own_scores in zip(indices, scores, strict=True):
        expected = np.array(list(map(inverse, own_scores)))
        is_own = (runs["configuration"] == index) & ~runs["capped"]
        if len(np.unique(instances[is_own])) >= final.table.most_runs:
            rows.append(np.full(3, runs["cost"][is_own].mean()))  # A deterministic race is exact.
            continue
        # The models share out among all configurations what they cannot explain, such as timeouts.
        # A ratio estimate from the own runs corrects that, the more so the more there are.
        excess = (runs["cost"] - expected[0])[is_own].sum()
        error = excess / (scales[is_own].sum() + _PRIOR_RUNS * (weights @ scales))
        rows.append(expected @ weights + error * (weights @ scales))
    return np.array(rows)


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
