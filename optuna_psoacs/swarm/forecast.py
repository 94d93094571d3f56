"""How promising the surrogates find a candidate.

Errors are taken to have a logistic distribution. It is within 0.01 of the normal one, forgives
surprises more, and needs no error function, which NumPy lacks.
"""

import numpy as np

from optuna_psoacs.swarm.fits import Fits
from optuna_psoacs.swarm.leader import Lead

LOGISTIC = 1.7  # Turns standard deviations into the argument of the logistic function.


def scores(fits: Fits, lead: Lead, points: np.ndarray, optimism: float) -> np.ndarray:
    """Less is better. `optimism` is the number of standard deviations of luck to count on.

    Where a candidate may be infeasible or crash, the score is minus the logarithm of the gain that
    it promises, times its chance to be feasible. Until a result is feasible only the chance counts.
    """
    risky = fits.limits or fits.passes
    risk = _risk(fits, points)
    if not fits.objectives or (risky and not lead.feasible):
        return risk
    if lead.front:
        values = np.tile(fits.leader, (len(points), 1))
        for column, model, warp in fits.objectives:
            mean, deviation = model.predict(points)
            values[:, column] = warp.values(mean - optimism * deviation)[:, 0]
        return risk - lead.front.log_gain(values)
    column, model, warp = fits.objectives[0]
    mean, deviation = (one[:, 0] for one in model.predict(points))
    if not risky:
        return mean - optimism * deviation
    width = deviation * (0.1 + 0.4 * optimism) / LOGISTIC
    comparable = lead.matched and not np.isnan(fits.leader[column])
    z = ((warp.target(fits.leader[column]) if comparable else mean.min()) - mean) / width
    # The expected improvement is width·log(1 + e^z), which below z = −30 is width·e^z.
    return risk - np.log(width * np.logaddexp(0, np.maximum(z, -30))) - np.minimum(z + 30, 0)


def _risk(fits: Fits, points: np.ndarray) -> np.ndarray:
    """Minus the logarithm of the chance to keep every limit and to pass."""
    risk = np.zeros(len(points))
    if fits.limits:
        mean, deviation = fits.limits.predict(points)
        risk += np.logaddexp(0, LOGISTIC * (mean - fits.edges) / deviation).sum(1)
    if model := fits.passes:
        mean, deviation = model.predict(points)
        doubt = np.sqrt(deviation**2 + model.hyper.noise * model.variance)
        risk += np.logaddexp(0, LOGISTIC * mean / doubt)[:, 0]
    return risk
