"""What all runs together say of any configuration: its score, its feasibility and its failures."""

import numpy as np

from optuna_psoacs.swarm.axes import clip
from optuna_psoacs.swarm.branches import Branches
from optuna_psoacs.swarm.cube import Cube
from optuna_psoacs.swarm.memory import Vectors
from optuna_psoacs.swarm.noisy.observations import Observations
from optuna_psoacs.swarm.noisy.pooling import Pools, filled, pool
from optuna_psoacs.swarm.noisy.scores import mean_above, scores_of
from optuna_psoacs.swarm.surrogate.acquisition import LOGISTIC
from optuna_psoacs.swarm.surrogate.gp import GaussianProcess
from optuna_psoacs.swarm.surrogate.hyperparameters import NoisyHyperparameters

# Trials store each model's hyperparameters under these names.
SCORE, FEASIBILITY, FAILURE = "score", "feasibility", "failure"

OFFSET_VARIANCE = 0.3  # The prior's, for an instance's offset, in units of the signal variance.
IMPUTATIONS = 3  # Rounds of expectation maximisation for the scores of capped runs.
# A configuration that always fails is so many standard scores worse. So one that causes a failure
# in one run of ten loses to nearly any that does not.
FAILURE_PENALTY = 30.0
POOR_SCORE = 0.5  # A disaster of a configuration that scores worse than this is no surprise.
MIN_VARIANCE = 1e-9


class NoisyModels:
    """Fitted to the runs, in at most `size` pools.

    Attributes:
        score: The model of the score, or None while no two runs differ.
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
        self._centres = self._pool(runs, measured, scores.normal, size, rng)
        # A run that failed or was forbidden may have ended before it had all its parameters.
        whole = np.flatnonzero(self.finished)
        self._branches = Branches(cube, observations.points[rng.permutation(whole)[:size]])
        self.own_scores, self.pooled_scores = np.zeros(n), np.zeros(n)
        self.score = self._fit_score(measured, scores.normal) if np.ptp(scores.normal) else None
        infeasible = np.isnan(runs["cost"]) | (runs["constraint"] > 0)
        self.feasible = np.bincount(runs["configuration"][infeasible], minlength=n) == 0
        self._feasibility = self._fit_feasibility(runs) if infeasible.any() else None
        severity = np.where(_counts_as_failure(runs), 1.0, 0.0)
        is_good = self.pooled_scores[measured["configuration"]] < POOR_SCORE
        severity[has_cost] = np.where(is_good, scores.severity, 0.0)
        telling = has_cost | (severity > 0)
        self._failure = self._fit_failure(runs[telling], severity[telling])

    @property
    def has_risks(self) -> bool:
        return self._feasibility is not None or self._failure is not None

    @property
    def noise_variance(self) -> float:
        """Of one run's score."""
        return _noise_variance(self.score) if self.score else MIN_VARIANCE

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
        std = np.sqrt(std**2 + _noise_variance(self._feasibility))
        return np.exp(-np.logaddexp(0, LOGISTIC * mean / std))[:, 0]

    def failure_penalty(self, points: np.ndarray) -> np.ndarray:
        """What to add to the score, for the failures that there is evidence the point causes."""
        if self._failure is None:
            return np.zeros(len(points))
        at_least, _ = self._failure_rates(self._failure, filled(self._cube, points))
        return FAILURE_PENALTY * np.maximum(at_least - self._chance_failures, 0.0)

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

    def _process(self, name: str, runs: np.ndarray) -> tuple[GaussianProcess, Pools]:
        pools = Pools(self._cube, self._points, self._centres, runs["configuration"])
        hyper = NoisyHyperparameters(self._cube, self._vectors.get(name))
        return GaussianProcess(self._cube, hyper, pools.points, counts=pools.counts), pools

    def _fit_score(self, runs: np.ndarray, bounds: np.ndarray) -> GaussianProcess:
        """A run's score is its configuration's, plus an offset for its instance, plus noise.

        Ranks alone would not do, since an instance that joins late meets only good configurations.
        """
        model, pools = self._process(SCORE, runs)
        capped = runs["capped"]
        scores = np.where(capped, mean_above(bounds), bounds)
        for remaining in reversed(range(IMPUTATIONS if capped.any() else 1)):
            offsets = _offsets(model, pools, runs["instance"], scores)
            _fit(model, pools, scores - offsets)
            expected = model.fitted()[pools.members, 0]
            if remaining:
                mean, std = expected + offsets, _noise_variance(model) ** 0.5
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
        model, pools = self._process(FEASIBILITY, runs)
        self.learnt[FEASIBILITY] = _fit(model, pools, targets).learnt()
        return model

    def _fit_failure(self, runs: np.ndarray, severity: np.ndarray) -> GaussianProcess | None:
        if severity.sum() <= 1:
            return None  # One failure is no evidence against any configuration.
        model, pools = self._process(FAILURE, runs)
        self.learnt[FAILURE] = _fit(model, pools, severity).learnt()
        # The rate that even the safest configuration may have is put down to chance.
        self._chance_failures = self._failure_rates(model, pools.points)[1].min()
        return model

    @staticmethod
    def _failure_rates(model: GaussianProcess, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Lower and upper bounds, one standard deviation of a Poisson count from the estimate."""
        mean, std = (table[:, 0] for table in model.predict(points))
        rate = clip(mean)
        runs_behind = np.maximum(_noise_variance(model) / std**2, 1.0)
        spread = np.sqrt(rate / runs_behind)
        return rate - spread, rate + np.maximum(spread, 1 / runs_behind)


def _fit(model: GaussianProcess, pools: Pools, targets: np.ndarray) -> GaussianProcess:
    means = pools.means(targets)
    scatter = ((targets - means[pools.members]) ** 2).sum()
    return model.fit(means[:, None], scatter)


def _noise_variance(model: GaussianProcess) -> float:
    return max(model.hyper.noise * float(model.signal_variance[0]), MIN_VARIANCE)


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


def _counts_as_failure(runs: np.ndarray) -> np.ndarray:
    """A failure does not count on an instance that no run has finished.

    Nor does it before the first run that did, since the user may have mended its cause.
    """
    has_cost = np.isfinite(runs["cost"])
    solved = np.bincount(runs["instance"], has_cost)[runs["instance"]] > 0
    begun = np.logical_or.accumulate(has_cost)
    return np.isinf(runs["cost"]) & solved & begun
