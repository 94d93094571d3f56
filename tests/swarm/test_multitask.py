from dataclasses import replace

import numpy as np
import pytest

from optuna_psoacs.swarm.axes import Continuous, Grid
from optuna_psoacs.swarm.cube import Cube
from optuna_psoacs.swarm.features import Features
from optuna_psoacs.swarm.runs import Configuration, Run, RunTable
from optuna_psoacs.swarm.strategies.noisy.by_instance import fit_models
from optuna_psoacs.swarm.strategies.noisy.interaction import Interaction
from optuna_psoacs.swarm.strategies.noisy.likelihood import Likelihood
from optuna_psoacs.swarm.strategies.noisy.priors import NoisyHyperparameters
from optuna_psoacs.swarm.strategies.noisy.selection import with_selection
from optuna_psoacs.swarm.strategies.noisy.training_data import ScoredRuns

CUBE = Cube({"x": Continuous(0, 1), "y": Continuous(0, 1), "c": Grid(0, 1, unordered=True)})
PLACES = np.linspace(0, 1, 10)
FEATURES = Features({"place": PLACES.tolist(), "kind": list("abcabcabca")})
WEIGHTS = {"kind": 0.2, "place": 0.7}


@pytest.fixture(scope="module")
def data():
    """The best x rises by 0.6 from the first instance to the last."""
    table, rng = RunTable(CUBE, features=FEATURES), np.random.default_rng(0)
    for number, point in enumerate(rng.random((150, 3))):
        distance = (point[0] - 0.2 - 0.6 * PLACES[number % 10]) ** 2 + (point[1] - 0.5) ** 2
        table.add(
            Configuration(number, point), [Run(number % 10, 1 + distance + rng.normal(0, 0.01))]
        )
    return ScoredRuns(CUBE, table, table.rows)


def test_the_search_uses_all_of_a_few_features_and_the_winner_those_that_matter(data):
    searched = with_selection(CUBE, data, {})
    assert list(Interaction.of(searched, FEATURES).weights) == ["kind", "place"]
    found = Interaction.of(with_selection(CUBE, data, searched, is_final=True), FEATURES)
    assert list(found.weights) == ["place"]
    assert found.slopes["place"] == pytest.approx([0.6, 0, 0], abs=0.1)


def test_the_gradient_agrees_with_finite_differences(data):
    likelihood, step = Likelihood(CUBE, data, 150), 1e-5
    start = likelihood.with_slopes(Interaction(0, -1.0, -2.0, None, WEIGHTS))
    start = replace(start, slopes=start.slopes | {"place": np.array([0.01, 0.01, 0])})
    fit, hyper = likelihood.fit(start, None), NoisyHyperparameters(CUBE, None)
    scalars, weights, shared, own, _, slopes = fit.gradient

    def slope(shared=None, **changes):
        return (likelihood.fit(replace(start, **changes), shared).evidence - fit.evidence) / step

    assert slope(explained=step - 1) == pytest.approx(scalars[1], abs=0.01)
    assert slope(peculiar=step - 2) == pytest.approx(scalars[2], abs=0.01)
    assert slope(weights=WEIGHTS | {"place": 0.7 + step}) == pytest.approx(weights[1], abs=0.02)
    for axis, steps in enumerate(step * np.eye(3)):
        assert slope(hyper.moved(steps)) == pytest.approx(shared[axis], abs=0.02)
        assert slope(kernel=hyper.moved(steps)) == pytest.approx(own[axis], abs=0.02)
    # The gradient leaves out that a shift also changes the points' spread.
    moved = start.slopes | {"place": np.array([0.01 + step, 0.01, 0])}
    assert slope(slopes=moved) == pytest.approx(slopes[0], rel=0.1)


def test_the_prediction_for_all_instances_is_the_mean_of_those_for_each(data):
    slopes = {"place": np.array([0.5, 0.1, 0])}
    vectors = Interaction(0, -1.0, -2.0, None, WEIGHTS, slopes).stored_in({}, FEATURES)
    models = fit_models(CUBE, data, vectors, 64, rng := np.random.default_rng(0))
    points, overall = data.points[:5], models.on_all(10, rng)
    each = [models.on_instance(FEATURES.row(index)).predict(points) for index in range(10)]
    mean, std = overall.predict(points)
    assert mean == pytest.approx(np.mean(each, 0)[0], abs=0.02)
    assert std**2 == pytest.approx(overall.covariance(points).diagonal())
    assert (std < np.mean(each, 0)[1]).all()


def test_constant_and_repeated_features_are_left_out():
    columns = {"a": [3, 50, 1e5], "log": [1, 4, 11], "minus": [-3, -5, -9], "same": [1, 1, 1]}
    features = Features(columns | {"empty": [None] * 3, "gap": [1, None, 1]})
    assert list(features.telling) == ["a", "whether gap is missing"]


@pytest.mark.parametrize("scale", [1e-300, 1, 1e300])
def test_sizes_of_any_scale_are_spread_evenly(scale):
    values = (scale * np.geomspace(3, 100_000, 9)).tolist()
    size = Features({"size": values}).telling["size"]
    assert size.coordinates == pytest.approx(np.linspace(0, 1, 9), abs=0.03)
