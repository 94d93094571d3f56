"""What all runs together say of any configuration: its score, its feasibility and its failures."""

from collections.abc import Sequence
from typing import Self

import numpy as np

from optuna_psoacs.swarm.axes import clip
from optuna_psoacs.swarm.branches import Branches
from optuna_psoacs.swarm.cube import Cube
from optuna_psoacs.swarm.features import Feature, Row
from optuna_psoacs.swarm.memory import Vectors
from optuna_psoacs.swarm.strategies.noisy.constants import NOISY
from optuna_psoacs.swarm.strategies.noisy.failures import FailureRates, telling_failures
from optuna_psoacs.swarm.strategies.noisy.mean import Ratios
from optuna_psoacs.swarm.strategies.noisy.offsets import offsets_of, precisions_of
from optuna_psoacs.swarm.strategies.noisy.pooling import Pools
from optuna_psoacs.swarm.strategies.noisy.priors import NoisyHyperparameters, RateHyperparameters
from optuna_psoacs.swarm.strategies.noisy.ratio import RatioModel
from optuna_psoacs.swarm.strategies.noisy.scores import mean_above
from optuna_psoacs.swarm.strategies.noisy.training_data import ScoredRuns
from optuna_psoacs.swarm.surrogate.acquisition import log_chance_to_pass
from optuna_psoacs.swarm.surrogate.gp import GaussianProcess
from optuna_psoacs.swarm.surrogate.hyperparameters import Hyperparameters
from optuna_psoacs.swarm.surrogate.warp import typical_sizes

# Trials store each model's hyperparameters under these names.
SCORE, RATIO, FEASIBILITY, FAILURE = "score", "ratio", "feasibility", "failure"

MIN_VARIANCE = 1e-9


class NoisyModels:
    """Fitted to the runs, in at most `size` pools.

    Attributes:
        score: The model of the score, or None while no two runs differ.
        own_scores: For each configuration of `data`, the mean score of its runs.
        pooled_scores: For each of them, the posterior mean score of its pool.
        total_scores: Where the mean is minimised, the score of each one's total cost.
        offsets, residuals: For each run with a cost, what its score owes to its instance and to
            the drift, and what is left of it beside its expected score.
        learnt: The hyperparameters for the next fit.
        selected: The features on which the score depends. Only by_instance.py has any.
        is_aimed: Whether they judge for one instance, and not for all.
    """

    selected: Sequence[Feature] = ()
    is_aimed = False

    def __init__(
        self, cube: Cube, data: ScoredRuns, vectors: Vectors, size: int, rng: np.random.Generator
    ) -> None:
        self._cube, self.data, self._vectors, self.learnt = cube, data, vectors, dict(vectors)
        relevance = NoisyHyperparameters(cube, vectors.get(SCORE)).relevance
        self._centres = data.pooling.centres(relevance, size, rng)
        # A run that failed or was forbidden may have ended before it had all its parameters.
        self._some_whole = rng.permutation(np.flatnonzero(data.finished))[:size]
        self.own_scores, self.pooled_scores = np.zeros((2, len(data.indices)))
        self.total_scores: np.ndarray | None = None
        self._ratio: RatioModel | None = None
        self.offsets, self._expected, self.residuals = np.zeros((3, len(data.measured)))
        scores = data.scores.score
        self.score = self._fit_score(data.measured, scores) if np.ptp(scores) else None
        self._feasibility = None if data.feasible.all() else self._fit_feasibility(data.runs)
        self._failures = self._fit_failures()

    def on_instance(self, row: Row) -> Self:
        """The models for an instance with these features."""
        return self

    def on_all(self, n_groups: int, rng: np.random.Generator) -> Self:
        """The models for all instances together. Any that differ are taken in so many groups."""
        return self

    @property
    def has_risks(self) -> bool:
        return self._feasibility is not None or bool(self._failures and self._failures.are_caused)

    @property
    def noise_variance(self) -> float:
        """The variance of one run's score around its expected value."""
        return self.score.noise_variance if self.score else MIN_VARIANCE

    def blank(self, points: np.ndarray) -> np.ndarray:
        """Candidates snapped, with NaN on the axes that they would not use."""
        branches = Branches(self._cube, self.data.points[self._some_whole])
        return branches.blank(self._cube.snap(points))

    def predict(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The posterior mean and standard deviation of the score, at blanked points."""
        if self.score is None:
            return np.zeros(len(points)), np.ones(len(points))
        points = self.data.warp(points)
        mean, std = self.score.predict(points)
        if self._ratio and not self.is_aimed:
            return mean[:, 0], np.sqrt(std[:, 0] ** 2 + self._ratio.variances(points))
        return mean[:, 0], std[:, 0]

    def covariance(self, points: np.ndarray) -> np.ndarray:
        """The posterior covariance of the score between blanked points."""
        if self.score is None:
            return np.zeros((len(points), len(points)))
        points = self.data.warp(points)
        covariance = self.score.covariance(points)
        if self._ratio and not self.is_aimed:
            return covariance + self._ratio.covariance(points)
        return covariance

    def heavy_runs(self, index: int) -> float:
        """A configuration's runs on the instances that make up a mean, or else infinity."""
        if self._ratio is None:
            return np.inf
        return int(np.count_nonzero(self.data.indices[self._ratio.heavy_runs] == index))

    def only_heavy_can_tell(self, points: np.ndarray) -> np.ndarray:
        """Whether a mean is uncertain there mainly for want of runs on heavy instances."""
        if self._ratio is None or self.is_aimed:
            return np.zeros(len(points), bool)
        variances = self.predict(points)[1] ** 2
        return self._ratio.variances(self.data.warp(points)) > NOISY.mainly * variances

    def caution(self, points: np.ndarray) -> np.ndarray:
        """What to add to `penalty` if the disasters of a mean are taken to have a cause."""
        if self._ratio is None:
            return np.zeros(len(points))
        points = self.data.warp(points)
        return self._ratio.scores(points, cautious=True) - self._ratio.scores(points)

    def feasibility(self, points: np.ndarray) -> np.ndarray:
        """The chance that a configuration is allowed and keeps every constraint."""
        return np.exp(log_chance_to_pass(self._feasibility, self.data.warp(points)))

    def risk(self, configurations: np.ndarray, pooled: bool = False) -> np.ndarray:
        """The chance that a configuration that has run would be infeasible in another run.

        With `pooled` it is that at its pool's centre, which is quick for any number of them.
        """
        if self.data.run_proves_feasible:
            return np.zeros(len(configurations))
        centres = self._centres[configurations] if pooled else configurations
        distinct, places = np.unique(centres, return_inverse=True)
        return 1 - self.feasibility(self.data.points[distinct])[places]

    def penalty(self, points: np.ndarray, cautious: bool = False) -> np.ndarray:
        """What to add to the score for failed runs, and for the second factor of a mean."""
        penalty = self.failure_penalty(points, cautious)
        if self._ratio:
            penalty += self._ratio.scores(self.data.warp(points), cautious)
        return penalty

    def failure_penalty(self, points: np.ndarray, cautious: bool = False) -> np.ndarray:
        if self._failures is None:
            return np.zeros(len(points))
        return NOISY.failure_penalty * self._failures.excess(self.data.warp(points), cautious)

    def _gaussian_process(
        self,
        name: str,
        runs: np.ndarray,
        kind: type[Hyperparameters] = NoisyHyperparameters,
        weights: np.ndarray | None = None,
    ) -> tuple[GaussianProcess, Pools]:
        pools = Pools(self._cube, self.data.filled, self._centres, runs["configuration"], weights)
        hyper = kind(self._cube, self._vectors.get(name))
        return GaussianProcess(self._cube, hyper, pools.points, counts=pools.counts), pools

    def _score_process(self, weights: np.ndarray | None = None) -> tuple[GaussianProcess, Pools]:
        return self._gaussian_process(SCORE, self.data.measured, weights=weights)

    def _fit_score(self, runs: np.ndarray, bounds: np.ndarray) -> GaussianProcess:
        """A run's score is its configuration's, plus an offset for its instance, plus noise.

        Ranks alone would not do, since an instance that joins late meets only good configurations.
        `bounds` holds the runs' scores, which for capped runs are only lower bounds.
        """
        model, pools = self._score_process()
        capped = runs["capped"]
        if self.data.log_costs:
            weights = precisions_of(model, pools, runs, bounds)
            model, pools = self._score_process(weights)
        scores = np.where(capped, mean_above(bounds), bounds)
        for remaining in reversed(range(NOISY.imputations if capped.any() else 1)):
            offsets = offsets_of(model, pools, runs, scores)
            pools.fit(model, scores - offsets)
            expected = model.fitted()[pools.members, 0]
            if remaining:
                mean, std = expected + offsets, model.noise_variance**0.5
                scores = np.where(capped, mean + std * mean_above((bounds - mean) / std), bounds)
        self.learnt[SCORE] = model.learnt()
        self.own_scores = self.data.means(scores - offsets)
        self.offsets, self.residuals = offsets, scores - offsets - expected
        if costs := self.data.log_costs:
            by_others = pools.left_out(model, scores - offsets)
            self._fit_ratio(costs.ratios(scores, expected, by_others, offsets), model)
            self.total_scores = self.data.means(costs.total_scores(runs["configuration"], offsets))
        self._expected = expected
        self._score_pools(pools)
        return model

    def _score_pools(self, pools: Pools) -> None:
        additions = self._ratio.scores(pools.points)[pools.members] if self._ratio else 0.0
        self.pooled_scores[self.data.measured["configuration"]] = self._expected + additions

    def _fit_ratio(self, ratios: Ratios, score: GaussianProcess) -> None:
        learnt = self._vectors.get(RATIO)
        self._ratio = RatioModel(self._cube, self.data, self._centres, ratios, score, learnt)
        self.learnt[RATIO] = self._ratio.learnt

    def _fit_feasibility(self, runs: np.ndarray) -> GaussianProcess:
        """A feasible run's target is below 0. A constraint's size says how near its edge is."""
        constraints = runs["constraint"]
        (typical,) = typical_sizes(constraints[:, None])
        targets = clip(constraints, -typical, typical) / typical
        # A constraint that is 0 wherever it is kept says no more than a missing one.
        targets[np.isnan(targets) | (targets == 0)] = -1.0
        targets[np.isnan(runs["cost"])] = 1.0
        model, pools = self._gaussian_process(FEASIBILITY, runs)
        if not np.isnan(runs["cost"]).any():  # A forbidden run has no instance.
            # A winner must keep its constraints on the hardest instance too.
            offsets = offsets_of(model, pools, runs, targets)
            targets += offsets.max() - offsets
        self.learnt[FEASIBILITY] = pools.fit(model, targets).learnt()
        return model

    def _fit_failures(self) -> FailureRates | None:
        """A disaster counts like a failure, in a pool that is known to be good."""
        data, configurations = self.data, self.data.measured["configuration"]
        centres = self._centres[configurations]
        is_known = np.bincount(centres)[centres] >= NOISY.known_runs
        is_good = self._expected < NOISY.good_score
        severity = np.where(telling_failures(data.runs), 1.0, 0.0)
        severity[data.has_cost] = np.where(is_known & is_good, data.scores.severity, 0.0)
        if severity.sum() < NOISY.min_failures:
            return None
        telling = data.has_cost | (severity > 0)
        model, pools = self._gaussian_process(FAILURE, data.runs[telling], RateHyperparameters)
        self.learnt[FAILURE] = pools.fit(model, severity[telling]).learnt()
        return FailureRates(model, pools, severity[telling])
