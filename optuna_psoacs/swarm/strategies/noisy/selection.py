"""The selection of the features on which the best configuration depends.

Each term of an interaction has a price in log likelihood, and a feature also costs the logarithm
of the number of features that there are to choose from. So useless ones stay out, however many
there are.
"""

import math
from dataclasses import replace

import numpy as np

from optuna_psoacs.swarm.cube import Cube
from optuna_psoacs.swarm.memory import Vectors
from optuna_psoacs.swarm.strategies.noisy.constants import NOISY
from optuna_psoacs.swarm.strategies.noisy.interaction import Interaction
from optuna_psoacs.swarm.strategies.noisy.likelihood import ABSENT, NUDGE, Fit, Likelihood
from optuna_psoacs.swarm.strategies.noisy.models import SCORE
from optuna_psoacs.swarm.strategies.noisy.training_data import ScoredRuns


def with_selection(
    cube: Cube, data: ScoredRuns, vectors: Vectors, is_final: bool = False
) -> Vectors:
    """The hyperparameters, with the features selected anew if the runs have grown enough."""
    last = Interaction.of(vectors, data.features)
    due = NOISY.selection_growth * last.n_runs if last else NOISY.first_selection
    if not data.features.telling or data.n_runs < due or not can_compare_instances(cube, data):
        return vectors
    fit = Selection(cube, data, NOISY.selection_runs).best(vectors.get(SCORE), last)
    if is_final:
        shared = fit.shared if fit.interaction.weights else vectors.get(SCORE)
        fit = Selection(cube, data, NOISY.final_selection_runs).best(shared, fit.interaction)
    vectors = replace(fit.interaction, n_runs=data.n_runs).stored_in(vectors, data.features)
    return vectors | {SCORE: fit.shared} if fit.interaction.weights else vectors


def can_compare_instances(cube: Cube, data: ScoredRuns) -> bool:
    return bool(cube.size and data.n_instances > 1 and np.ptp(data.scores.score))


class Selection:
    def __init__(self, cube: Cube, data: ScoredRuns, most_runs: int) -> None:
        self.likelihood, self._labels = Likelihood(cube, data, most_runs), data.features.telling

    def best(self, shared: np.ndarray | None, last: Interaction | None) -> Fit:
        """One round, which goes on from the last selection if that had any feature."""
        if last and last.weights:
            start = self.likelihood.fit(self.likelihood.with_slopes(last), shared)
            old = self._pruned(self.likelihood.climbed(start, NOISY.short_climb))
        else:
            old = self.without_features(shared)
        # Features may matter only together, so several join at once. The climb starts afresh and
        # with weak terms, since a strong one would explain what a shift explains better.
        labels = [*old.interaction.weights, *self._most_promising(old)]
        weights = dict.fromkeys(sorted(labels), NOISY.first_feature_weight)
        strengths = NOISY.first_strength, NOISY.first_strength
        new = self._pruned(self._climbed(Interaction(0, *strengths, None, weights), None))
        return new if self._is_better(new, old) else old

    def without_features(self, shared: np.ndarray | None) -> Fit:
        """The fit in which the instances differ only in ways that are peculiar to them."""
        return self._climbed(Interaction(0, ABSENT, NOISY.first_strength + 1, None, {}), shared)

    def evidence_of_peculiarities(self, fit: Fit) -> float:
        """What the identity adds to the log posterior. Without it, its variance goes elsewhere."""
        own = fit.interaction
        if not own.weights:
            none = replace(own, peculiar=ABSENT, kernel=None)
            return fit.evidence - self._climbed(none, fit.shared).evidence
        merged = replace(own, explained=np.logaddexp(own.explained, own.peculiar), peculiar=ABSENT)
        return fit.evidence - self.likelihood.fit(merged, fit.shared).evidence

    def _climbed(self, interaction: Interaction, shared: np.ndarray | None) -> Fit:
        start = self.likelihood.with_slopes(interaction)
        return self.likelihood.climbed(self.likelihood.fit(start, shared))

    def _is_better(self, fit: Fit, rival: Fit) -> bool:
        """By the evidence less the prices. The identity pays only as much as it adds."""
        if not fit.interaction.weights:
            return False
        lead = self._worth(fit) - self._worth(rival)
        if abs(lead) < NOISY.term_price:
            added = [self.evidence_of_peculiarities(one) for one in (fit, rival)]
            lead += np.diff(np.clip(added, 0, NOISY.term_price))[0]
        return lead > 0

    def _worth(self, fit: Fit) -> float:
        prices = (self._price(fit.interaction, label) for label in fit.interaction.weights)
        return fit.evidence - sum(prices)

    def _price(self, interaction: Interaction, label: str) -> float:
        slopes = np.abs(interaction.slopes[label]) / NOISY.small_slope
        fitted = NOISY.fitted_slope_price * np.minimum(slopes, 1).sum()
        return NOISY.feature_price + math.log(len(self._labels)) + float(fitted)

    def _most_promising(self, fit: Fit) -> list[str]:
        """The features that do best in a score test, of those that the fit lacks."""
        now, runs = fit.interaction, self.likelihood.runs
        before, tests = self._shape(now), {}
        for label in sorted(self._labels.keys() - now.weights.keys()):
            wider = now.with_weights(now.weights | {label: NOISY.first_feature_weight})
            change = self._shape(wider) - before
            if (size := math.sqrt(runs @ change**2 @ runs)) > NUDGE:
                tests[label] = np.vdot(fit.by_covariance, change) / size
        room = min(NOISY.features_a_round, NOISY.most_features - len(now.weights))
        return sorted(tests, key=tests.__getitem__, reverse=True)[:room]

    def _shape(self, interaction: Interaction) -> np.ndarray:
        """The features' term of B, at the strength 1."""
        return self.likelihood.terms(replace(interaction, explained=0.0)).explained

    def _pruned(self, fit: Fit) -> Fit:
        """Without the features that are not worth their prices, of which the weakest go first."""
        for label in sorted(fit.interaction.weights, key=fit.interaction.weights.__getitem__):
            fewer, price = _without(fit.interaction, label), self._price(fit.interaction, label)
            rival = self.likelihood.fit(fewer, fit.shared)
            # The other hyperparameters suit the feature, so its loss looks larger than it is.
            if price < fit.evidence - rival.evidence < NOISY.doubtful_prices * price:
                rival = self.likelihood.climbed(rival, NOISY.short_climb)
            fit = rival if fit.evidence - rival.evidence < price else fit
        return fit


def _without(interaction: Interaction, label: str) -> Interaction:
    """The identity takes over a share of what the feature explained, or all if it was the last."""
    weights = {name: x for name, x in interaction.weights.items() if name != label}
    explained, share = (interaction.explained, NOISY.share_taken_over) if weights else (ABSENT, 1.0)
    peculiar = np.logaddexp(interaction.peculiar, interaction.explained + math.log(share))
    return replace(interaction.with_weights(weights), explained=explained, peculiar=peculiar)
