"""Forward selection of the features on which the best configuration depends.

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
from optuna_psoacs.swarm.strategies.noisy.interaction import Interaction, has_used_features
from optuna_psoacs.swarm.strategies.noisy.likelihood import ABSENT, Fit, Likelihood
from optuna_psoacs.swarm.strategies.noisy.models import SCORE
from optuna_psoacs.swarm.strategies.noisy.training_data import ScoredRuns

# A climb for the interaction without features starts here.
PECULIARITIES = Interaction(0, ABSENT, NOISY.first_strength + 1, None, {})


def with_selection(
    cube: Cube, data: ScoredRuns, vectors: Vectors, is_final: bool = False
) -> Vectors:
    """The hyperparameters, with the features selected anew if the runs have grown enough."""
    last = Interaction.of(vectors, data.features)
    due = NOISY.selection_growth * last.n_runs if last else NOISY.first_selection
    if data.n_runs < (NOISY.first_selection if is_final else due):
        return vectors
    has_work = data.features.telling or has_used_features(vectors)
    if not has_work or not can_compare_instances(cube, data):
        return vectors
    most_runs = NOISY.final_selection_runs if is_final else NOISY.selection_runs
    # A fit's time grows faster than its runs do, so with this power it keeps pace with the race's.
    growth = (data.n_runs / NOISY.final_selection_runs) ** NOISY.selection_power
    most_runs = round(most_runs * min(max(growth, 1.0), NOISY.most_selection_growth))
    selection = Selection(cube, data, most_runs)
    select = selection.for_winner if is_final else selection.for_search
    fit = select(vectors.get(SCORE), last)
    vectors = replace(fit.interaction, n_runs=data.n_runs).stored_in(vectors, data.features)
    return vectors | {SCORE: fit.shared} if has_used_features(vectors) else vectors


def can_compare_instances(cube: Cube, data: ScoredRuns) -> bool:
    return bool(cube.size and data.n_instances > 1 and np.ptp(data.scores.score))


class Selection:
    def __init__(self, cube: Cube, data: ScoredRuns, most_runs: int) -> None:
        self.likelihood, self._labels = Likelihood(cube, data, most_runs), data.features.telling
        self._n_instances = data.n_instances
        self._has_few_features = len(self._labels) <= NOISY.most_features

    def for_search(self, shared: np.ndarray | None, last: Interaction | None) -> Fit:
        """Once the instances clearly differ, a few features are all used on slight evidence.

        A feature in use gets runs that can show its effect, and a useless one does little harm.
        """
        if self._has_few_features:
            fit, none = self._afresh([*self._labels]), self.without_features(shared)
            lead = fit.evidence - none.evidence
            is_ahead = lead > (0.0 if last and last.weights else NOISY.lead_of_all_features)
            if is_ahead and lead + self._peculiarity(none) >= NOISY.clear_difference:
                return fit
        return self._best(shared, last)

    def for_winner(self, shared: np.ndarray | None, last: Interaction | None) -> Fit:
        """Each feature must be worth its price, which among many features also allows for luck."""
        fit = self._best(shared, last)
        if self._has_few_features or not fit.interaction.weights:
            return fit
        return self._beyond_chance(fit)

    def without_features(self, shared: np.ndarray | None) -> Fit:
        """The fit in which the instances differ only in ways that are peculiar to them."""
        return self._climbed(PECULIARITIES, shared)

    def evidence_of_peculiarities(self, fit: Fit) -> float:
        """What the identity adds to the log posterior. Without it, its variance goes elsewhere."""
        own = fit.interaction
        if not own.weights:
            none = replace(own, peculiar=ABSENT, kernel=None)
            return fit.evidence - self._climbed(none, fit.shared).evidence
        merged = replace(own, explained=np.logaddexp(own.explained, own.peculiar), peculiar=ABSENT)
        return fit.evidence - self.likelihood.fit(merged, fit.shared).evidence

    def _best(self, shared: np.ndarray | None, last: Interaction | None) -> Fit:
        """It goes on from the last selection, if that had any feature."""
        if last and last.weights:
            start = self.likelihood.fit(self.likelihood.with_slopes(last), shared)
            rivals = (
                self.likelihood.climbed(start, NOISY.short_climb),
                self._afresh([*last.weights]),
            )
            first = self._pruned(max(rivals, key=self._worth))
        else:
            first = self.without_features(shared)
        best = fit = first
        # Features may matter only together, so one that does not pay is given a partner.
        while len(fit.interaction.weights) < len(best.interaction.weights) + 2:
            if (label := self._most_promising(fit)) is None:
                break
            fit = self._afresh([*fit.interaction.weights, label])
            best = fit if self._is_better(fit, best) else best
        return best if best is first else self._pruned(best)

    def _beyond_chance(self, fit: Fit) -> Fit:
        """Pruned at prices that grow with what the features leave unexplained.

        Where instances differ in ways of their own, any feature explains some of that by chance.
        So the prices are multiplied by a dispersion, as in a quasi-likelihood.
        """
        per_instance = self._peculiarity(fit) / self._n_instances
        dispersion = 1 + per_instance / NOISY.doubling_peculiarity
        if dispersion < NOISY.least_dispersion:
            return fit
        fit, none = self._pruned(fit, dispersion), self.without_features(fit.shared)
        price = fit.evidence - self._worth(fit)
        return fit if fit.evidence - none.evidence > dispersion * price else none

    def _peculiarity(self, fit: Fit) -> float:
        return max(self.evidence_of_peculiarities(fit), 0.0)

    def _afresh(self, labels: list[str]) -> Fit:
        """The terms start weak, since a strong one would explain what a shift explains better."""
        weights = dict.fromkeys(sorted(labels), NOISY.first_feature_weight)
        strengths = NOISY.first_strength, NOISY.first_strength
        return self._climbed(Interaction(0, *strengths, None, weights), None)

    def _climbed(self, interaction: Interaction, shared: np.ndarray | None) -> Fit:
        start = self.likelihood.with_slopes(interaction)
        return self.likelihood.climbed(self.likelihood.fit(start, shared))

    def _is_better(self, fit: Fit, rival: Fit) -> bool:
        """By the evidence less the prices. The identity pays only as much as it adds."""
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

    def _most_promising(self, fit: Fit) -> str | None:
        """Of the features that the fit lacks, the best in a score test, unless that is hopeless."""
        others = [
            one for label, one in self._labels.items() if label not in fit.interaction.weights
        ]
        if not others or len(fit.interaction.weights) >= NOISY.most_features:
            return None
        gains = self.likelihood.score_tests(fit, others)
        is_hopeful = gains.max() > NOISY.least_score_test + math.log(len(self._labels))
        return others[gains.argmax()].label if is_hopeful else None

    def _pruned(self, fit: Fit, dispersion: float = 1.0) -> Fit:
        """Without the features that are not worth their prices, of which the weakest go first."""
        for label in sorted(fit.interaction.weights, key=fit.interaction.weights.__getitem__):
            fewer = _without(fit.interaction, label)
            price = dispersion * self._price(fit.interaction, label)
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
