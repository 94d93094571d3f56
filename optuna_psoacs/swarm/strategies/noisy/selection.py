"""Forward selection of the features on which the best configuration depends.

Models are compared by their marginal likelihood on single runs, since a pool would mix instances.
Each term of an interaction has a price, and a feature also costs the logarithm of the number of
features that there are to choose from. So useless ones stay out, however many there are.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from optuna_psoacs.swarm.axes import clip
from optuna_psoacs.swarm.cube import Cube
from optuna_psoacs.swarm.features import Features
from optuna_psoacs.swarm.memory import Vectors
from optuna_psoacs.swarm.strategies.noisy.constants import NOISY
from optuna_psoacs.swarm.strategies.noisy.interaction import InstanceKernel, Interaction
from optuna_psoacs.swarm.strategies.noisy.models import SCORE
from optuna_psoacs.swarm.strategies.noisy.priors import BOUNDS, NOISE, NoisyHyperparameters
from optuna_psoacs.swarm.strategies.noisy.scores import mean_above
from optuna_psoacs.swarm.strategies.noisy.training_data import ScoredRuns
from optuna_psoacs.swarm.surrogate.cholesky import inverse_factor
from optuna_psoacs.swarm.surrogate.kernel import Kernel

ABSENT = -30.0  # A term whose strength has this logarithm plays no part.
# With this variance the instances' offsets are as good as free, which gives the restricted
# likelihood. An interaction then gains nothing by explaining them.
_FREE_OFFSETS = 1e4
_NUDGE = 1e-3  # This is the step of a finite difference.
# Resilient propagation (Riedmiller and Braun, 1993) has a step for each coordinate, which grows
# while the derivative keeps its sign, and otherwise shrinks.
_FIRST_STEP, _GROWTH, _SHRINKAGE = 0.5, 1.2, 0.5
_ENOUGH = 0.3  # A climb ends when, to first order, its next step would gain less than this.


class Fit(NamedTuple):
    interaction: Interaction
    noise: float  # It is a logarithm, as in the score's hyperparameters.
    evidence: float  # This is the log posterior density, but for a constant.
    slopes: np.ndarray  # These are its derivatives for the coordinates of `_vector`.
    by_covariance: np.ndarray  # These are its derivatives for the entries of B.


def with_selection(cube: Cube, data: ScoredRuns, vectors: Vectors) -> Vectors:
    """The hyperparameters, with the features selected anew if the runs have grown enough."""
    last = Interaction.of(vectors, data.features)
    due = NOISY.selection_growth * last.n_runs if last else NOISY.first_selection
    if not data.features.telling or data.n_runs < due or not can_compare_instances(cube, data):
        return vectors
    fit = Selection(cube, data, data.features, vectors.get(SCORE)).best()
    vectors = fit.interaction.stored_in(vectors, data.features)
    if fit.interaction.weights:
        vectors[SCORE] = NoisyHyperparameters(cube, vectors.get(SCORE)).vector
        vectors[SCORE][NOISE] = fit.noise
    return vectors


def can_compare_instances(cube: Cube, data: ScoredRuns) -> bool:
    return bool(cube.size and data.n_instances > 1 and np.ptp(data.scores.score))


class Selection:
    """Fits interactions to the runs, given the `shared` hyperparameters of the score."""

    def __init__(
        self, cube: Cube, data: ScoredRuns, features: Features, shared: np.ndarray | None
    ) -> None:
        self._cube, self._features, self._n_runs = cube, features, data.n_runs
        count = len(data.measured)
        taken = np.linspace(0, count - 1, min(count, NOISY.selection_runs)).astype(int)
        runs, scores = data.measured[taken], data.scores.score[taken]
        self._scores = np.where(runs["capped"], mean_above(scores), scores)
        self._met, self._instances = np.unique(runs["instance"], return_inverse=True)
        self._members = (self._instances[:, None] == np.arange(len(self._met))).astype(float)
        self._points = data.filled[runs["configuration"]]
        hyper = NoisyHyperparameters(cube, shared)
        self._first_noise = float(hyper.vector[NOISE])
        self._shared = Kernel(cube, hyper, self._points).training.matern
        self._shared += _FREE_OFFSETS * self._members @ self._members.T

    def without_features(self) -> Fit:
        """The fit in which the instances differ only in ways that are peculiar to them."""
        kernel = NoisyHyperparameters(self._cube, None).vector
        start = Interaction(self._n_runs, ABSENT, NOISY.first_strength, kernel, {})
        return self._climb(self._fit(start, self._first_noise))

    def evidence_of_peculiarities(self, fit: Fit) -> float:
        """What the identity adds to the log posterior. Without it, its variance goes elsewhere."""
        own = fit.interaction
        if own.weights:
            merged = replace(own, explained=np.logaddexp(own.explained, own.peculiar))
            return fit.evidence - self._fit(replace(merged, peculiar=ABSENT), fit.noise).evidence
        none = replace(own, peculiar=ABSENT, kernel=NoisyHyperparameters(self._cube, None).vector)
        return fit.evidence - self._climb(self._fit(none, self._first_noise)).evidence

    def best(self) -> Fit:
        best = self.without_features()
        worth = self._worth(best)
        for _ in range(NOISY.most_features):
            if (start := self._with_next_feature(best)) is None:
                break
            fit = self._pruned(self._climb(self._fit(start, best.noise)))
            if (new_worth := self._worth(fit)) < worth:
                break
            best, worth = fit, new_worth
        return best

    def _worth(self, fit: Fit) -> float:
        """The evidence less the prices. The identity is left out if it is not worth its price."""
        price = NOISY.term_price + math.log(len(self._features.telling)) - NOISY.feature_credit
        unpaid = min(self.evidence_of_peculiarities(fit), NOISY.term_price)
        return fit.evidence - price * len(fit.interaction.weights) - max(unpaid, 0.0)

    def _with_next_feature(self, fit: Fit) -> Interaction | None:
        """A start for the climb, with the feature that does best in a score test."""
        now, runs = fit.interaction, self._members.sum(0)
        before = self._explained(replace(now, explained=0.0))
        tests = {}
        for label in sorted(self._features.telling.keys() - now.weights.keys()):
            wider = now.with_weights(now.weights | {label: NOISY.first_feature_weight})
            change = self._explained(replace(wider, explained=0.0)) - before
            if (size := math.sqrt(runs @ change**2 @ runs)) > _NUDGE:
                tests[label] = np.vdot(fit.by_covariance, change) / size
        if not tests:
            return None
        label = max(tests, key=tests.__getitem__)
        half = now.peculiar - math.log(2)
        explained = max(np.logaddexp(now.explained, half), NOISY.first_strength - 1)
        start = replace(now, explained=explained, peculiar=half)
        return start.with_weights(now.weights | {label: NOISY.first_feature_weight})

    def _pruned(self, fit: Fit) -> Fit:
        """Without the features that only stood in for one that was selected after them."""
        for label in list(fit.interaction.weights):
            others = {name: x for name, x in fit.interaction.weights.items() if name != label}
            if others:
                fewer = self._fit(fit.interaction.with_weights(others), fit.noise)
                fit = fewer if fit.evidence - fewer.evidence < NOISY.term_price else fit
        return fit

    def _climb(self, fit: Fit) -> Fit:
        best, steps = fit, np.full(len(fit.slopes), _FIRST_STEP)
        for _ in range(NOISY.selection_steps):
            if steps @ np.abs(fit.slopes) < _ENOUGH:
                break
            before, fit = fit, self._stepped(fit, steps * np.sign(fit.slopes))
            steps *= np.where(before.slopes * fit.slopes > 0, _GROWTH, _SHRINKAGE)
            best = fit if fit.evidence > best.evidence else best
        return best

    def _stepped(self, fit: Fit, steps: np.ndarray) -> Fit:
        now, count = fit.interaction, len(fit.interaction.weights)
        scalars = np.array([fit.noise, now.explained, now.peculiar])
        noise, explained, peculiar = np.where(
            scalars == ABSENT, ABSENT, clip(scalars + steps[:3], *BOUNDS)
        ).tolist()
        weights = np.array(list(now.weights.values())) + steps[3 : 3 + count]
        kernel = NoisyHyperparameters(self._cube, now.kernel).moved(steps[3 + count :])
        by_label = dict(zip(now.weights, weights.tolist(), strict=True))
        return self._fit(Interaction(self._n_runs, explained, peculiar, kernel, by_label), noise)

    def _explained(self, interaction: Interaction) -> np.ndarray:
        return InstanceKernel(interaction, self._features, self._met).explained

    def _fit(self, interaction: Interaction, noise: float) -> Fit:
        """In the notation of gp.py, and with the signal variance at its best value."""
        hyper, n = NoisyHyperparameters(self._cube, interaction.kernel), len(self._scores)
        kernel = Kernel(self._cube, hyper, self._points)
        terms = InstanceKernel(interaction, self._features, self._met)
        between = terms.total().take(self._instances, 0).take(self._instances, 1)
        covariance = kernel.training.matern * between
        covariance += self._shared
        covariance.flat[:: n + 1] += math.exp(noise)
        factor = inverse_factor(covariance)
        inverse = factor.T @ factor
        alpha = inverse @ self._scores
        freedom = n - len(self._met)
        variance = alpha @ self._scores / freedom
        log_determinant = -2 * np.log(factor.diagonal()).sum()
        g = np.outer(alpha, alpha / variance) - inverse
        by_covariance = self._members.T @ (g * kernel.training.matern) @ self._members / 2
        slopes = [math.exp(noise) * g.trace() / 2]
        slopes += [np.vdot(by_covariance, one) for one in (terms.explained, terms.peculiar)]
        evidence = hyper.log_prior() - (freedom * math.log(variance) + log_determinant) / 2
        for label, weight in interaction.weights.items():
            nudged = interaction.with_weights(interaction.weights | {label: weight + _NUDGE})
            change = (self._explained(nudged) - terms.explained) / _NUDGE
            deviation = (weight - NOISY.first_feature_weight) / NOISY.feature_weight_prior
            slopes.append(np.vdot(by_covariance, change) - deviation / NOISY.feature_weight_prior)
            evidence -= deviation**2 / 2
        by_weight = hyper.with_prior(kernel.gradient(g * between)[1])
        return Fit(interaction, noise, evidence, np.append(slopes, by_weight), by_covariance)
