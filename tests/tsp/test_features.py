import math

import numpy as np
import pytest

from optuna_psoacs import Instance, load_instance


@pytest.mark.parametrize("n", [200, 1500])
def test_clustering_tells_the_generated_kinds_apart(n):
    grid, uniform, clustered = (
        load_instance(f"{kind}:{n}").features() for kind in ("grid", "uniform", "clustered")
    )
    assert grid["clustering"] < -0.4 and clustered["clustering"] > 0.4
    assert uniform["clustering"] == pytest.approx(0, abs=0.12)
    assert grid["neighbor_spread"] < uniform["neighbor_spread"] < clustered["neighbor_spread"]
    assert uniform["cities"] == n


@pytest.mark.parametrize("scale", [1e-200, 1e6])
def test_a_matrix_at_any_scale_measures_as_its_places_do(scale):
    instance, cities = load_instance("clustered:60"), np.arange(60)
    matrix = instance.distances(cities[:, None], cities) * scale
    assert Instance.from_matrix(matrix).features() == pytest.approx(instance.features(), abs=1e-3)


@pytest.mark.parametrize(
    "matrix", [np.zeros((3, 3)), [[0, 1, math.inf], [2, 0, 3], [4, 5, 0]], [[0, 7], [7, 0]]]
)
def test_odd_instances_have_finite_features(matrix):
    assert np.isfinite(list(Instance.from_matrix(matrix).features().values())).all()
