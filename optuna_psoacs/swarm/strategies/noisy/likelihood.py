"""The marginal likelihood of an interaction, and the climb to its best hyperparameters.

It is that of single runs, since a pool would mix instances. The notation is that of gp.py.
"""

import copy
import math
from dataclasses import replace
from typing import NamedTuple, Self, cast

import numpy as np

from optuna_psoacs.swarm.axes import clip
from optuna_psoacs.swarm.cube import Cube
from optuna_psoacs.swarm.features import Feature
from optuna_psoacs.swarm.strategies.noisy.constants import NOISY
from optuna_psoacs.swarm.strategies.noisy.interaction import InstanceKernel, Interaction
from optuna_psoacs.swarm.strategies.noisy.priors import BOUNDS, NOISE, NoisyHyperparameters
from optuna_psoacs.swarm.strategies.noisy.scores import mean_above
from optuna_psoacs.swarm.strategies.noisy.training_data import ScoredRuns
from optuna_psoacs.swarm.surrogate.cholesky import inverse_factor
from optuna_psoacs.swarm.surrogate.kernel import Kernel

ABSENT = -30.0  # A term whose strength has this logarithm plays no part.
_NUDGE = 1e-3  # This is the step of a finite difference.
_LEAST_NORM = 1e-6
# With this variance the instances' offsets are as good as free, which gives the restricted
# likelihood. An interaction then gains nothing by explaining them.
_FREE_OFFSETS = 1e4
# Resilient propagation (Riedmiller and Braun, 1993) has a step for each coordinate, which grows
# while the derivative keeps its sign, and otherwise shrinks.
_FIRST_STEP, _FIRST_SLOPE_STEP, _GROWTH, _SHRINKAGE = 0.5, 0.25, 1.2, 0.5
_ENOUGH = 0.3  # A climb ends when, to first order, its next step would gain less than this.


class Fit(NamedTuple):
    interaction: Interaction
    shared: np.ndarray  # These are the hyperparameters of the score, with the noise.
    evidence: float  # This is the log posterior density, but for a constant.
    # These are its derivatives for the noise and the two strengths, the features' weights, the
    # weights of the two kernels, and the slopes.
    gradient: list[np.ndarray]
    factor: np.ndarray  # Its transpose times itself is K⁻¹.
    variance: float  # This is the signal variance.


class _Solved(NamedTuple):
    evidence: float
    terms: InstanceKernel
    common: Kernel
    own: Kernel  # This is the interaction's.
    between: np.ndarray  # This is B, with a row for each run.
    factor: np.ndarray
    variance: float


class Likelihood:
    """Of at most so many runs.

    They are drawn by their configuration's distance from the median one. A long race crowds around
    its leader, where the runs cannot show what an instance makes of other values.
    """

    def __init__(self, cube: Cube, data: ScoredRuns, most_runs: int) -> None:
        self._cube, self._data = cube, data
        # A run that only repeats another, cost and all, would count as proof that nothing is noise.
        kinds = data.measured[["configuration", "instance", "cost"]]
        distinct = np.unique(kinds, return_index=True)[1]
        columns = data.pooling.embedding(np.ones(cube.size))[data.measured["configuration"]]
        distances = np.linalg.norm(columns - np.median(columns, 0), axis=1)[distinct]
        keys = distances / np.random.default_rng(0).standard_exponential(len(distinct))
        taken = np.sort(distinct[np.argsort(-keys, kind="stable")[:most_runs]])
        runs, scores = data.measured[taken], data.scores.score[taken]
        self._scores = np.where(runs["capped"], mean_above(scores), scores)
        self._met, self._instances = np.unique(runs["instance"], return_inverse=True)
        self._members = (self._instances[:, None] == np.arange(len(self._met))).astype(float)
        self._offsets = _FREE_OFFSETS * self._members @ self._members.T
        self._points = data.filled[runs["configuration"]]
        self._columns = columns[taken]

    def terms(self, interaction: Interaction) -> InstanceKernel:
        return InstanceKernel(interaction, self._data, self._met)

    def climbed(self, fit: Fit, most_steps: int | None = None) -> Fit:
        sizes = [_FIRST_STEP] * 4 + [_FIRST_SLOPE_STEP] * len(fit.interaction.slopes)
        best, steps = fit, list(map(np.full, map(len, fit.gradient), sizes))
        if most_steps:  # A short climb starts near its end.
            steps = [_SHRINKAGE * step for step in steps]
        for _ in range(most_steps or NOISY.selection_steps):
            if sum(map(np.dot, steps, map(np.abs, fit.gradient))) < _ENOUGH:
                break
            signs = map(np.sign, fit.gradient)
            before, fit = fit, self._stepped(fit, list(map(np.multiply, steps, signs)))
            for step, old, new in zip(steps, before.gradient, fit.gradient, strict=True):
                step *= np.where(old * new > 0, _GROWTH, _SHRINKAGE)
            best = fit if fit.evidence > best.evidence else best
        return best

    def score_tests(self, fit: Fit, features: list[Feature]) -> np.ndarray:
        """For each feature, the most log likelihood that one more fixed effect would add.

        Such an effect is a coordinate of the parameters times one of the feature, or its square.
        """
        bases = [feature.basis(feature.coordinates[self._met]) for feature in features]
        bases = [np.hstack([basis, basis**2 - (basis**2).mean(0)]) for basis in bases]
        by_feature, whitened = np.hstack(bases), fit.factor @ self._scores
        gains = np.zeros(by_feature.shape[1])
        for column in self._columns.T:
            by_instance = fit.factor @ (self._members * column[:, None])
            pulls = whitened @ by_instance @ by_feature
            norms = (by_instance.T @ by_instance @ by_feature * by_feature).sum(0)
            gains = np.maximum(gains, pulls**2 / (norms + _LEAST_NORM) / fit.variance / 2)
        starts = np.cumsum([0, *(basis.shape[1] for basis in bases[:-1])])
        return np.maximum.reduceat(gains, starts)

    def regrets(self, fit: Fit) -> np.ndarray:
        """For each instance, how far its own best run's configuration leads the best for all.

        These are posterior means. The fit has no shifts.
        """
        overall, means = self._posterior_means(fit.interaction, fit.shared)
        return means[overall.argmin()] - np.where(self._members > 0, means, np.inf).min(0)

    def equally_sensitive(self, interaction: Interaction, shared: np.ndarray | None) -> Self:
        """A copy in whose scores each instance follows the common part with a slope of 1."""
        members, common = self._members, self._posterior_means(interaction, shared)[0]
        common = common - members @ (common @ members / members.sum(0))
        prior = NOISY.sensitivity_prior
        slopes = ((common * self._scores) @ members + prior) / (common**2 @ members + prior)
        levelled = copy.copy(self)
        levelled._scores = self._scores - (members @ np.maximum(slopes, 0) - 1) * common
        return levelled

    def with_slopes(self, interaction: Interaction) -> Interaction:
        """With slopes for all its features, so that a climb can find their shifts."""
        slopes = map(np.ravel, self.terms(interaction).slopes)
        return replace(interaction, slopes=dict(zip(interaction.weights, slopes, strict=True)))

    def _posterior_means(
        self, interaction: Interaction, shared: np.ndarray | None
    ) -> tuple[np.ndarray, np.ndarray]:
        """At each run's configuration: the common part, and the score on each instance."""
        solved = self._solved(interaction, shared)
        alpha = solved.factor.T @ (solved.factor @ self._scores)
        overall = solved.common.training.matern @ alpha
        weights = alpha[:, None] * solved.terms.total()[self._instances]
        return overall, overall[:, None] + solved.own.training.matern @ weights

    def _stepped(self, fit: Fit, steps: list[np.ndarray]) -> Fit:
        now, (scalars, weights, common, own, *slopes) = fit.interaction, steps
        before = np.array([fit.shared[NOISE], now.explained, now.peculiar])
        after = np.where(before == ABSENT, ABSENT, clip(before + scalars, *BOUNDS))
        noise, explained, peculiar = after.tolist()
        shared = NoisyHyperparameters(self._cube, fit.shared).moved(common)
        shared[NOISE] = max(noise, NOISY.least_selection_noise)
        kernel = NoisyHyperparameters(self._cube, now.kernel).moved(own)
        by_label = dict(zip(now.weights, weights + list(now.weights.values()), strict=True))
        moved = {}
        for (label, old), step in zip(now.slopes.items(), slopes, strict=True):
            # A slope stops at 0 on its way to the other sign.
            moved[label] = np.where((old + step) * old < 0, 0.0, old + step)
        return self.fit(
            Interaction(now.n_runs, explained, peculiar, kernel, by_label, moved), shared
        )

    def _solved(self, interaction: Interaction, shared: np.ndarray | None) -> _Solved:
        """With the signal variance at its best value."""
        hypers = [NoisyHyperparameters(self._cube, x) for x in (shared, interaction.kernel)]
        terms, n = self.terms(interaction), len(self._scores)
        points = self._points - terms.shifts[self._instances]
        common, own = (Kernel(self._cube, hyper, points) for hyper in hypers)
        between = terms.total().take(self._instances, 0).take(self._instances, 1)
        covariance = own.training.matern * between
        covariance += common.training.matern
        covariance += self._offsets
        covariance.flat[:: n + 1] += hypers[0].noise
        factor = inverse_factor(covariance)
        whitened, freedom = factor @ self._scores, max(n - len(self._met), 1)
        variance = whitened @ whitened / freedom
        evidence = np.log(factor.diagonal()).sum() - freedom * math.log(variance) / 2
        evidence += sum(hyper.log_prior() for hyper in hypers) + _log_prior(interaction)
        return _Solved(evidence, terms, common, own, between, factor, variance)

    def fit(self, interaction: Interaction, shared: np.ndarray | None) -> Fit:
        evidence, terms, common, own, between, factor, variance = self._solved(interaction, shared)
        inverse = factor.T @ factor
        alpha = inverse @ self._scores
        g = np.outer(alpha, alpha / variance)
        g -= inverse
        by_covariance = self._members.T @ (g * own.training.matern) @ self._members / 2
        scalars = [common.hyper.noise * g.trace() / 2]
        scalars += [np.vdot(by_covariance, one) for one in (terms.explained, terms.peculiar)]
        gradient = [np.array(scalars), self._by_weight(interaction, terms, by_covariance)]
        by_shift = np.zeros((len(self._met), self._cube.size))
        for kernel, by_entry in (common, g), (own, g * between):
            by_weight, by_point = kernel.matern_gradient(by_entry)
            gradient.append(cast(NoisyHyperparameters, kernel.hyper).with_prior(by_weight))
            by_shift -= self._members.T @ by_point
        gradient += self._by_slope(interaction, terms, by_shift)
        return Fit(interaction, common.hyper.vector, evidence, gradient, factor, variance)

    def _by_weight(
        self, interaction: Interaction, terms: InstanceKernel, by_covariance: np.ndarray
    ) -> np.ndarray:
        derivatives = []
        for label, weight in interaction.weights.items():
            nudged = interaction.with_weights(interaction.weights | {label: weight + _NUDGE})
            change = np.vdot(by_covariance, self.terms(nudged).explained - terms.explained)
            derivatives.append((change + _log_prior(nudged) - _log_prior(interaction)) / _NUDGE)
        return np.array(derivatives)

    def _by_slope(
        self, interaction: Interaction, terms: InstanceKernel, by_shift: np.ndarray
    ) -> list[np.ndarray]:
        derivatives, price = [], NOISY.slope_price
        for basis, slopes in zip(terms.bases, interaction.slopes.values(), strict=True):
            pulls = (basis.T @ by_shift * self._data.can_shift).ravel()
            resistance = np.where(slopes == 0, clip(pulls, -price, price), price * np.sign(slopes))
            derivatives.append(pulls - resistance)
        return derivatives


def _log_prior(interaction: Interaction) -> float:
    """That of the weights is normal. That of the slopes is Laplace's, which keeps most at 0."""
    deviations = np.array(list(interaction.weights.values())) - NOISY.first_feature_weight
    slopes = sum(np.abs(one).sum() for one in interaction.slopes.values())
    return (
        -(deviations @ deviations) / NOISY.feature_weight_prior**2 / 2 - NOISY.slope_price * slopes
    )
