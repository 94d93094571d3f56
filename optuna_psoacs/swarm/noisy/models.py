"""What all runs together say of any configuration: its score, its feasibility and its failures."""

import numpy as np

from optuna_psoacs.swarm.axes import clip
from optuna_psoacs.swarm.branches import Branches
from optuna_psoacs.swarm.cube import Cube
from optuna_psoacs.swarm.memory import Vectors
from optuna_psoacs.swarm.noisy.failures import MIN_FAILURES, FailureRates, telling_failures
from optuna_psoacs.swarm.noisy.observations import Observations
from optuna_psoacs.swarm.noisy.pooling import Pools, filled, pool
from optuna_psoacs.swarm.noisy.priors import NoisyHyperparameters, RateHyperparameters
from optuna_psoacs.swarm.noisy.scores import mean_above, scores_of
from optuna_psoacs.swarm.surrogate.acquisition import LOGISTIC
from optuna_psoacs.swarm.surrogate.gp import GaussianProcess
from optuna_psoacs.swarm.surrogate.hyperparameters import Hyperparameters

# Trials store each model's hyperparameters under these names.
SCORE, FEASIBILITY, FAILURE = "score", "feasibility", "failure"

OFFSET_VARIANCE = 0.3  # An instance's offset has this prior variance, in signal variances.
IMPUTATIONS = 3  # Capped runs get their scores by so many rounds of expectation maximisation.
# A disaster counts like a failure only in a pool with so many runs and such a score. Elsewhere it
# is an ordinary bad run, and a penalty would keep the search away from a ridge beside a cliff.
KNOWN_RUNS, GOOD_SCORE = 5, 0.5
MIN_VARIANCE = 1e-9


class NoisyModels:
    """Fitted to the runs, in at most `size` pools.

    Attributes:
        score: The model of the score, or None while no two runs differ.
        n_instances: On how many instances a run gave a cost.
        finished: For each configuration, how many of its runs gave a cost.
        own_scores: For each configuration, the mean score of those runs.
        pooled_scores: For each configuration, the posterior mean score of its pool.
        feasible: For each configuration, whether no run found it forbidden or infeasible.
        learnt: The hyperparameters for the next fit.
    """

    def __init__(
        self,
        cube: Cube,
        observations: Observations,
        runs: np.ndarray,
        vectors: Vectors,
        size: int,
        rng: np.random.Generator,
    ) -> None:
        """`runs` are some of those of `observations`, and at least one of them has a cost."""
        self._cube, self._vectors, self.learnt = cube, vectors, dict(vectors)
        self._points = filled(cube, observations.points)
        n = len(self._points)
        has_cost = np.isfinite(runs["cost"])
        measured = runs[has_cost]
        scores = scores_of(measured["instance"], measured["cost"], measured["capped"])
        self.finished = np.bincount(measured["configuration"], minlength=n)
        self.n_instances = int(np.count_nonzero(np.bincount(measured["instance"])))
        self._centres = self._pool(runs, measured, scores.score, size, rng)
        # A run that failed or was forbidden may have ended before it had all its parameters.
        whole = np.flatnonzero(self.finished)
        self._branches = Branches(cube, observations.points[rng.permutation(whole)[:size]])
        self.own_scores, self.pooled_scores = np.zeros(n), np.zeros(n)
        self.score = self._fit_score(measured, scores.score) if np.ptp(scores.score) else None
        infeasible = np.isnan(runs["cost"]) | (runs["constraint"] > 0)
        self.feasible = np.bincount(runs["configuration"][infeasible], minlength=n) == 0
        self._feasibility = self._fit_feasibility(runs) if infeasible.any() else None
        severity = np.where(telling_failures(runs), 1.0, 0.0)
        severity[has_cost] = np.where(self._is_known_good(measured), scores.severity, 0.0)
        telling = has_cost | (severity > 0)
        self._failures = self._fit_failures(runs[telling], severity[telling])

    @property
    def has_risks(self) -> bool:
        return self._feasibility is not None or bool(self._failures and self._failures.are_caused)

    @property
    def noise_variance(self) -> float:
        """The variance of one run's score around its expected value."""
        return self.score.noise_variance if self.score else MIN_VARIANCE

    def blank(self, points: np.ndarray) -> np.ndarray:
        """Candidates snapped, with NaN on the axes that they would not use."""
        return self._branches.blank(self._cube.snap(points))

    def predict(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The posterior mean and standard deviation of the score, at blanked points."""
        if self.score is None:
            return np.zeros(len(points)), np.ones(len(points))
        mean, std = self.score.predict(filled(self._cube, points))
        return mean[:, 0], std[:, 0]

    def feasibility(self, points: np.ndarray) -> np.ndarray:
        """The chance that a configuration is allowed and keeps every constraint."""
        if self._feasibility is None:
            return np.ones(len(points))
        mean, std = self._feasibility.predict(filled(self._cube, points))
        std = np.sqrt(std**2 + self._feasibility.noise_variance)
        return np.exp(-np.logaddexp(0, LOGISTIC * mean / std))[:, 0]

    def pooled_feasibility(self, configurations: np.ndarray) -> np.ndarray:
        """That chance at the centres of their pools, which is quick for any number of them."""
        centres, places = np.unique(self._centres[configurations], return_inverse=True)
        return self.feasibility(self._points[centres])[places]

    def failure_penalty(self, points: np.ndarray, cautious: bool = False) -> np.ndarray:
        """What to add to the score for failed runs."""
        if self._failures is None:
            return np.zeros(len(points))
        penalty = self._failures.cautious_penalty if cautious else self._failures.penalty
        return penalty(filled(self._cube, points))

    def _pool(
        self,
        runs: np.ndarray,
        measured: np.ndarray,
        scores: np.ndarray,
        size: int,
        rng: np.random.Generator,
    ) -> np.ndarray:
        """Each configuration's centre. Good configurations get the smallest pools."""
        n = len(self._points)
        present = np.flatnonzero(np.bincount(runs["configuration"], minlength=n))
        totals = np.bincount(measured["configuration"], scores, minlength=n)
        priority = np.exp(-totals / np.maximum(self.finished, 1)) * np.maximum(self.finished, 1)
        relevance = NoisyHyperparameters(self._cube, self._vectors.get(SCORE)).relevance
        among = pool(self._cube, self._points[present], relevance, priority[present], size, rng)
        centres = np.zeros(n, int)
        centres[present] = present[among]
        return centres

    def _is_known_good(self, runs: np.ndarray) -> np.ndarray:
        centres = self._centres[runs["configuration"]]
        is_known = np.bincount(centres)[centres] >= KNOWN_RUNS
        return is_known & (self.pooled_scores[runs["configuration"]] < GOOD_SCORE)

    def _gaussian_process(
        self, name: str, runs: np.ndarray, kind: type[Hyperparameters] = NoisyHyperparameters
    ) -> tuple[GaussianProcess, Pools]:
        pools = Pools(self._cube, self._points, self._centres, runs["configuration"])
        hyper = kind(self._cube, self._vectors.get(name))
        return GaussianProcess(self._cube, hyper, pools.points, counts=pools.counts), pools

    def _fit_score(self, runs: np.ndarray, bounds: np.ndarray) -> GaussianProcess:
        """A run's score is its configuration's, plus an offset for its instance, plus noise.

        Ranks alone would not do, since an instance that joins late meets only good configurations.
        `bounds` holds the runs' scores, which for capped runs are only lower bounds.
        """
        model, pools = self._gaussian_process(SCORE, runs)
        capped = runs["capped"]
        scores = np.where(capped, mean_above(bounds), bounds)
        for remaining in reversed(range(IMPUTATIONS if capped.any() else 1)):
            offsets = _offsets(model, pools, runs["instance"], scores)
            _fit(model, pools, scores - offsets)
            expected = model.fitted()[pools.members, 0]
            if remaining:
                mean, std = expected + offsets, model.noise_variance**0.5
                scores = np.where(capped, mean + std * mean_above((bounds - mean) / std), bounds)
        self.learnt[SCORE] = model.learnt()
        totals = np.bincount(runs["configuration"], scores - offsets, len(self.finished))
        self.own_scores = totals / np.maximum(self.finished, 1)
        self.pooled_scores[runs["configuration"]] = expected
        return model

    def _fit_feasibility(self, runs: np.ndarray) -> GaussianProcess:
        """A feasible run's target is below 0. A constraint's size says how near its edge is."""
        constraints = runs["constraint"]
        sizes = np.abs(constraints[np.isfinite(constraints) & (constraints != 0)])
        typical = np.sort(sizes)[len(sizes) // 2] if sizes.size else 1.0
        targets = clip(constraints, -typical, typical) / typical
        # A constraint that is 0 wherever it is kept says no more than a missing one.
        targets[np.isnan(targets) | (targets == 0)] = -1.0
        targets[np.isnan(runs["cost"])] = 1.0
        model, pools = self._gaussian_process(FEASIBILITY, runs)
        if not np.isnan(runs["cost"]).any():  # A forbidden run has no instance.
            # A winner must keep its constraints on the hardest instance too.
            offsets = _offsets(model, pools, runs["instance"], targets)
            targets += offsets.max() - offsets
        self.learnt[FEASIBILITY] = _fit(model, pools, targets).learnt()
        return model

    def _fit_failures(self, runs: np.ndarray, severity: np.ndarray) -> FailureRates | None:
        if severity.sum() < MIN_FAILURES:
            return None
        model, pools = self._gaussian_process(FAILURE, runs, RateHyperparameters)
        self.learnt[FAILURE] = _fit(model, pools, severity).learnt()
        return FailureRates(model, pools, severity)


def _fit(model: GaussianProcess, pools: Pools, targets: np.ndarray) -> GaussianProcess:
    means = pools.means(targets)
    scatter = ((targets - means[pools.members]) ** 2).sum()
    return model.fit(means[:, None], scatter)


def _offsets(
    model: GaussianProcess, pools: Pools, instances: np.ndarray, scores: np.ndarray
) -> np.ndarray:
    """Each run's instance's offset, by generalised least squares with a normal prior."""
    met = np.bincount(instances)
    instances = (np.cumsum(met > 0) - 1)[instances]
    n_pools, n_instances = len(pools.counts), int(np.count_nonzero(met))
    cells = np.bincount(pools.members * n_instances + instances, minlength=n_pools * n_instances)
    counts = cells.reshape(n_pools, n_instances)
    shares, means = counts / pools.counts[:, None], pools.means(scores)
    # The pools' means tell of the offsets through the kernel, and the runs within a pool directly.
    between = model.solve(shares)
    within = np.diag(met[met > 0]) - counts.T @ shares
    precision = shares.T @ between + within / model.hyper.noise
    precision += np.eye(n_instances) / OFFSET_VARIANCE
    deviations = np.bincount(instances, scores - means[pools.members])
    return np.linalg.solve(precision, between.T @ means + deviations / model.hyper.noise)[instances]
