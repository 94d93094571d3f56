"""What a run owes to its instance and to the time at which it was made, not to its configuration.

Both are found by generalised least squares with normal priors. The drift of the machine's speed is
a random walk over the runs, and its variance is the one under which the runs are most likely.
"""

import numpy as np

from optuna_psoacs.swarm.axes import clip
from optuna_psoacs.swarm.strategies.noisy.constants import NOISY
from optuna_psoacs.swarm.strategies.noisy.pooling import Pools
from optuna_psoacs.swarm.surrogate.gp import GaussianProcess


def offsets_of(
    model: GaussianProcess, pools: Pools, instances: np.ndarray, scores: np.ndarray
) -> np.ndarray:
    """Each run's offset. The runs are in the order in which they were made."""
    instances = (np.cumsum(np.bincount(instances) > 0) - 1)[instances]

    def fitted(columns: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The offsets, and the residuals as they would be without the drift."""
        of_instance, drift = _least_squares(model, pools, instances, scores, columns)
        means = pools.means(scores - of_instance - drift)
        expected = means - model.hyper.noise / pools.counts * model.solve(means)
        return of_instance + drift, scores - of_instance - expected[pools.members]

    offsets, residuals = fitted(np.empty((len(scores), 0)))
    stretches = min(NOISY.drift_steps, len(scores) // NOISY.runs_a_drift_step + 1)
    if not _run_in_streaks(residuals, stretches):
        return offsets
    ramps = _ramps(len(scores), stretches)
    _, residuals = fitted(ramps)
    return fitted(np.hstack([ramps, _jumps(residuals)]))[0]


def _run_in_streaks(residuals: np.ndarray, stretches: int) -> bool:
    """Mood's median test between stretches of time, which no single run can sway.

    Without it, a search that moves through the space would pass its own progress off as a drift.
    """
    signs = np.sign(residuals - np.median(residuals))
    stretch = np.arange(len(signs)) * stretches // len(signs)
    chi_squared = (np.bincount(stretch, signs) ** 2 / np.bincount(stretch)).sum()
    return bool(chi_squared > stretches + NOISY.evident_drift * (2 * stretches) ** 0.5)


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
) -> tuple[np.ndarray, np.ndarray]:
    """Each run's offset for its instance, and its drift, which is a sum of the `ramps`.

    The unknowns are an offset for each of the n instances, and then a height for each ramp.
    """
    n, n_pools, noise = int(instances.max()) + 1, len(pools.counts), model.hyper.noise
    counts = np.bincount(pools.members * n + instances, minlength=n_pools * n).reshape(n_pools, n)
    totals = np.hstack([counts, _sums(pools.members, ramps, n_pools)])
    shares, means = totals / pools.counts[:, None], pools.means(scores)
    # The pools' means tell of the unknowns through the kernel, and the runs within a pool directly.
    between, mixed = model.solve(shares), _sums(instances, ramps, n)
    products = np.block([[np.diag(counts.sum(0)), mixed], [mixed.T, ramps.T @ ramps]])
    precision = shares.T @ between + (products - totals.T @ shares) / noise
    deviations = scores - means[pools.members]
    pulls = deviations / noise
    right_side = between.T @ means + np.concatenate([np.bincount(instances, pulls), pulls @ ramps])
    squares = means @ model.solve(means) + pulls @ deviations

    def solution(drift_variance: float) -> tuple[float, np.ndarray]:
        """Twice the negative log likelihood, but for a constant, and the unknowns."""
        priors = np.repeat([NOISY.offset_variance, drift_variance], [n, ramps.shape[1]])
        posterior = precision + np.diag(1 / priors)
        unknowns = np.linalg.solve(posterior, right_side)
        if not ramps.size:
            return 0.0, unknowns
        remaining = max(squares - unknowns @ right_side, np.finfo(float).tiny)
        complexity = np.linalg.slogdet(posterior)[1] + np.log(priors).sum()
        return len(scores) * np.log(remaining) + complexity, unknowns

    variances = NOISY.drift_variances if ramps.size else [1.0]
    _, unknowns = min(map(solution, variances), key=lambda found: found[0])
    return unknowns[instances], ramps @ unknowns[n:]


def _sums(groups: np.ndarray, rows: np.ndarray, n_groups: int) -> np.ndarray:
    width = rows.shape[1]
    cells = groups[:, None] * width + np.arange(width)
    return np.bincount(cells.ravel(), rows.ravel(), n_groups * width).reshape(n_groups, width)
