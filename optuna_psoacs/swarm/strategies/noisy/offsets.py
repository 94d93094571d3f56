"""What a run owes to its instance and to the time at which it was made, not to its configuration.

Both are found by generalised least squares with normal priors. The drift of the machine's speed is
a random walk over the runs, and its variance is the one under which the runs are most likely.
"""

import numpy as np

from optuna_psoacs.swarm.axes import clip
from optuna_psoacs.swarm.strategies.noisy.constants import NOISY
from optuna_psoacs.swarm.strategies.noisy.pooling import Pools
from optuna_psoacs.swarm.surrogate.gp import GaussianProcess

# Each run's offset for its instance, and its drift.
Parts = tuple[np.ndarray, np.ndarray]
_NO_DRIFT = 1e-12  # This variance stands for none.


def offsets_of(
    model: GaussianProcess, pools: Pools, runs: np.ndarray, scores: np.ndarray
) -> np.ndarray:
    """Each run's offset. The runs are in the order in which they were made."""
    instances = (np.cumsum(np.bincount(runs["instance"]) > 0) - 1)[runs["instance"]]

    def residuals(of_instance: np.ndarray, drift: np.ndarray) -> np.ndarray:
        """They still hold the drift."""
        means = pools.means(scores - of_instance - drift)
        expected = means - model.hyper.noise / pools.counts * model.solve(means)
        return scores - of_instance - expected[pools.members]

    stretches = min(NOISY.drift_steps, len(scores) // NOISY.runs_a_drift_step + 1)
    ramps = _ramps(len(scores), stretches)
    steady, drifting, evidence = _least_squares(model, pools, instances, scores, ramps)
    # The runs of one trial share a configuration, so they would form a streak without any drift.
    begins_trial = np.diff(runs["trial"], prepend=-1) != 0
    # The process may have bent itself to a drift, and then only the likelihood shows it. But a
    # sweep along an axis looks just the same, unless configurations have come back.
    trials = np.bincount(runs["configuration"][begins_trial])
    has_repeats = trials.sum() - np.count_nonzero(trials) >= NOISY.drift_repeats
    is_shown = _run_in_streaks(residuals(*steady)[begins_trial], stretches, alone=False)
    if not is_shown and has_repeats and evidence > NOISY.drift_evidence:
        is_shown = _run_in_streaks(residuals(*drifting)[begins_trial], stretches, alone=True)
    if not is_shown:
        return steady[0]
    columns = np.hstack([ramps, _jumps(residuals(*drifting))])
    _, (of_instance, drift), _ = _least_squares(model, pools, instances, scores, columns)
    return of_instance + drift


def precisions_of(
    model: GaussianProcess, pools: Pools, runs: np.ndarray, scores: np.ndarray
) -> np.ndarray:
    """A weight for each run, which is less on an instance whose runs scatter more."""
    instances, scores = runs["instance"], scores - offsets_of(model, pools, runs, scores)
    squares = (scores - pools.left_out(pools.fit(model, scores), scores)) ** 2
    totals = np.bincount(instances, squares / (squares.mean() or 1.0))
    precisions = (NOISY.usual_runs + np.bincount(instances)) / (NOISY.usual_runs + totals)
    return precisions[instances] / precisions[instances].mean()


def _run_in_streaks(residuals: np.ndarray, stretches: int, alone: bool) -> bool:
    """Mood's median test between stretches of time, which no single run can sway.

    Without it, a search that moves through the space would pass its own progress off as a drift.
    With `alone`, one stretch may show it by itself.
    """
    signs = np.sign(residuals - np.median(residuals))
    stretches = min(stretches, len(signs))
    stretch = np.arange(len(signs)) * stretches // len(signs)
    terms = np.bincount(stretch, signs) ** 2 / np.bincount(stretch)
    if alone and terms.max() >= NOISY.runs_a_drift_step:
        return True
    return bool(terms.sum() > stretches + NOISY.evident_drift * (2 * stretches) ** 0.5)


def _ramps(n_runs: int, stretches: int) -> np.ndarray:
    """A column for each stretch of the runs, which rises during that stretch and has mean 0."""
    ramps = clip(np.linspace(0, stretches, n_runs)[:, None] - np.arange(stretches))
    return (ramps - ramps.mean(0)) / stretches**0.5


def _jumps(residuals: np.ndarray) -> np.ndarray:
    """A column for each of the sharpest changes, as when another job starts or ends."""
    width = NOISY.runs_a_drift_step // 2
    sums = np.convolve(residuals, np.ones(width), "valid")
    changes, columns = np.abs(sums[width:] - sums[:-width]), []
    for _ in range(NOISY.drift_jumps):
        place = int(changes.argmax())
        changes[max(place - width, 0) : place + width] = 0
        is_after = np.arange(len(residuals)) >= place + width
        columns.append(is_after - is_after.mean())
    return np.column_stack(columns)


def _least_squares(
    model: GaussianProcess,
    pools: Pools,
    instances: np.ndarray,
    scores: np.ndarray,
    ramps: np.ndarray,
) -> tuple[Parts, Parts, float]:
    """The offsets without a drift and with one, and twice the log likelihood ratio of the two.

    The unknowns are an offset for each of the n instances, and then a height for each ramp.
    """
    n, n_pools, noise = int(instances.max()) + 1, len(pools.counts), model.hyper.noise
    weighted, cells = ramps * pools.weights[:, None], pools.members * n + instances
    counts = np.bincount(cells, pools.weights, n_pools * n).reshape(n_pools, n)
    totals = np.hstack([counts, _sums(pools.members, weighted, n_pools)])
    shares, means = totals / pools.counts[:, None], pools.means(scores)
    # The pools' means tell of the unknowns through the kernel, and the runs within a pool directly.
    between, mixed = model.solve(shares), _sums(instances, weighted, n)
    products = np.block([[np.diag(counts.sum(0)), mixed], [mixed.T, ramps.T @ weighted]])
    precision = shares.T @ between + (products - totals.T @ shares) / noise
    deviations = scores - means[pools.members]
    pulls = pools.weights * deviations / noise
    right_side = between.T @ means + np.concatenate([np.bincount(instances, pulls), pulls @ ramps])
    squares = means @ model.solve(means) + pulls @ deviations

    def solution(drift_variance: float) -> tuple[float, Parts]:
        """Twice the negative log likelihood, but for a constant, and the offsets."""
        priors = np.repeat([NOISY.offset_variance, drift_variance], [n, ramps.shape[1]])
        posterior = precision + np.diag(1 / priors)
        unknowns = np.linalg.solve(posterior, right_side)
        remaining = max(squares - unknowns @ right_side, np.finfo(float).tiny)
        complexity = np.linalg.slogdet(posterior)[1] + np.log(priors).sum()
        return len(scores) * np.log(remaining) + complexity, (
            unknowns[instances],
            ramps @ unknowns[n:],
        )

    steady_loss, steady = solution(_NO_DRIFT)
    loss, drifting = min(map(solution, NOISY.drift_variances), key=lambda found: found[0])
    return steady, drifting, steady_loss - loss


def _sums(groups: np.ndarray, rows: np.ndarray, n_groups: int) -> np.ndarray:
    width = rows.shape[1]
    cells = groups[:, None] * width + np.arange(width)
    return np.bincount(cells.ravel(), rows.ravel(), n_groups * width).reshape(n_groups, width)
