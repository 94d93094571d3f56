import numpy as np
import pytest

from optuna_psoacs.swarm.axes import Continuous, Grid
from optuna_psoacs.swarm.cube import Cube
from optuna_psoacs.swarm.surrogate.gp import GaussianProcess
from optuna_psoacs.swarm.surrogate.hyperparameters import Hyperparameters
from optuna_psoacs.swarm.surrogate.warp import Warp

CUBE = Cube({"x": Continuous(0, 1), "y": Continuous(0, 1), "choice": Grid(0, 2, unordered=True)})
COUNTS = 1 + np.arange(40) % 3
POINTS = CUBE.snap(np.random.default_rng(0).random((40, 3)))


def valley(points):
    x, y, choice = points.T
    return 10 * (x - y - 0.1) ** 2 + (x + y - 0.7) ** 2 + (choice == 0.5)


def fit(vector=None, points=POINTS, counts=None):
    hyper = Hyperparameters(CUBE, vector)
    warp = Warp(valley(POINTS), hyper.knee)
    return warp, GaussianProcess(CUBE, hyper, points, points[0], counts).fit(warp.targets[:, None])


def log_likelihood(vector):
    """The textbook formula, with the signal's variance at its best value."""
    model = fit(vector)[1]
    hyper = model.hyper
    gaps = valley(POINTS) - valley(POINTS).min()
    gaps /= np.sort(gaps)[len(gaps) // 2]
    warped = np.log1p(gaps / hyper.knee)
    warped -= warped.mean()
    covariance = model.kernel.training.total() + hyper.noise * np.eye(len(gaps))
    misfit = warped @ np.linalg.solve(covariance, warped)
    jacobian = -np.log(gaps + hyper.knee).sum()
    return -len(gaps) / 2 * np.log(misfit) - np.linalg.slogdet(covariance)[1] / 2 + jacobian


def test_slopes_match_finite_differences():
    warp, model = fit()
    hyper, (scalars, weights, _) = model.hyper, model.likelihood_gradient()
    scalars = [*scalars, warp.knee_gradient(model.target_gradient[:, 0])]
    nudges = 1e-5 * np.eye(len(hyper.vector))[:8]
    rises = [log_likelihood(hyper.vector + h) - log_likelihood(hyper.vector - h) for h in nudges]
    assert np.concatenate([scalars, weights]) == pytest.approx(np.array(rises) / 2e-5, abs=1e-3)


def test_learning_raises_the_likelihood():
    warp, model = fit()
    before = log_likelihood(model.hyper.vector)
    for _ in range(40):
        warp, model = fit(model.learnt(warp.knee_gradient(model.target_gradient[:, 0])))
    assert log_likelihood(model.hyper.vector) > before + 20


def test_the_expansion_matches_finite_differences():
    model, point, nudges = fit()[1], np.array([0.6, 0.2, 0.5]), 1e-5 * np.eye(3)[:2]
    mean, gradient, hessian = model.expansion(point)
    assert mean == pytest.approx(model.predict(point[None])[0][0])
    rises = model.predict(point + nudges)[0] - model.predict(point - nudges)[0]
    assert gradient[0] == pytest.approx(rises[:, 0] / 2e-5, abs=1e-4)
    bends = [model.expansion(point + h)[1][0] - model.expansion(point - h)[1][0] for h in nudges]
    assert hessian == pytest.approx(np.array(bends) / 2e-5, abs=1e-3)


def test_a_missing_target_is_as_if_its_point_were_left_out():
    warp, model = fit(counts=COUNTS)
    targets = np.column_stack([warp.targets, np.where(np.arange(40) % 4, warp.targets, np.nan)])
    covariance, known = model.kernel.training.total(), ~np.isnan(targets[:, 1])
    noisy = covariance[np.ix_(known, known)] + np.diag(model.hyper.noise / COUNTS[known])
    expected = covariance[:, known] @ np.linalg.solve(noisy, warp.targets[known])
    assert model.fit(targets).predict(POINTS)[0][:, 1] == pytest.approx(expected, abs=1e-4)


def test_the_warp_has_an_inverse():
    assert fit()[0].values(fit()[0].targets) == pytest.approx(valley(POINTS))


def test_the_order_of_choices_changes_no_prediction():
    def relabel(points):
        return np.column_stack([points[:, :2], (points[:, 2] + 1 / 3) % 1])

    probes = CUBE.snap(np.random.default_rng(1).random((10, 3)))
    plain = fit()[1].predict(probes)
    relabelled = fit(points=CUBE.snap(relabel(POINTS)))[1].predict(CUBE.snap(relabel(probes)))
    np.testing.assert_allclose(plain, relabelled)


def test_the_covariance_agrees_with_the_prediction_and_joins_near_points():
    model = fit()[1]
    probes = CUBE.snap(np.array([[0.3, 0.9, 0.5], [0.301, 0.9, 0.5], [0.9, 0.1, 0.1]]))
    covariance, std = model.covariance(probes), model.predict(probes)[1][:, 0]
    assert covariance.diagonal() == pytest.approx(std**2)
    correlation = covariance / np.outer(std, std)
    assert correlation[0, 1] > 0.99 and abs(correlation[0, 2]) < 0.5
