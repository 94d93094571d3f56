import numpy as np
import pytest

from optuna_psoacs.swarm import Cube
from optuna_psoacs.swarm.hyperparameters import Hyperparameters
from optuna_psoacs.swarm.surrogate import Surrogate

CUBE = Cube(["x", "y", "choice"], [0, 0, 3], [False, False, True])
POINTS = CUBE.snap(np.random.default_rng(0).random((40, 3)))


def valley(points):
    x, y, choice = points.T
    return 10 * (x - y - 0.1) ** 2 + (x + y - 0.7) ** 2 + (choice == 0.5)


def fit(vector=None, points=POINTS):
    hyper = Hyperparameters(CUBE, vector)
    return hyper, Surrogate(CUBE, hyper, points[0], points, valley(POINTS))


def log_likelihood(vector):
    """The textbook formula, with the signal's variance at its best value."""
    hyper, model = fit(vector)
    gaps = valley(POINTS) - valley(POINTS).min()
    gaps /= np.median(gaps[gaps > 0])
    warped = np.log1p(gaps / hyper.knee)
    warped -= warped.mean()
    covariance = model._fitted.total() + hyper.noise * np.eye(len(gaps))
    misfit = warped @ np.linalg.solve(covariance, warped)
    jacobian = -np.log(gaps + hyper.knee).sum()
    return -len(gaps) / 2 * np.log(misfit) - np.linalg.slogdet(covariance)[1] / 2 + jacobian


def test_slopes_match_finite_differences():
    hyper, model = fit()
    scalars, weights, _ = model.slopes()
    nudges = 1e-5 * np.eye(len(hyper.vector))[:8]
    rises = [log_likelihood(hyper.vector + h) - log_likelihood(hyper.vector - h) for h in nudges]
    assert np.concatenate([scalars, weights]) == pytest.approx(np.array(rises) / 2e-5, abs=1e-3)


def test_learning_raises_the_likelihood_and_descents_find_the_minimum():
    hyper, model = fit()
    before = log_likelihood(hyper.vector)
    for _ in range(40):
        hyper, model = fit(hyper.stepped(*model.slopes()))
    assert log_likelihood(hyper.vector) > before + 20
    point = np.array([0.6, 0.2, 0.5])
    for _ in range(2):
        ends = model.descents(point, 2.0 ** np.arange(-7, 5))
        point = ends[model.predict(ends)[0].argmin()]
    assert point == pytest.approx([0.4, 0.3, 0.5], abs=0.02)


def test_the_order_of_choices_changes_no_prediction():
    def relabel(points):
        return np.column_stack([points[:, :2], (points[:, 2] + 1 / 3) % 1])

    probes = CUBE.snap(np.random.default_rng(1).random((10, 3)))
    plain = fit()[1].predict(probes)
    relabelled = fit(points=CUBE.snap(relabel(POINTS)))[1].predict(CUBE.snap(relabel(probes)))
    np.testing.assert_allclose(plain, relabelled)
