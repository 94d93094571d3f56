import copy
import hashlib
import json
import math
import pickle
import struct
import subprocess
import sys
import weakref

import numpy as np
import pytest

from optuna_psoacs.errors import InputError
from optuna_psoacs.tsp import Instance

TRIANGLE = [[0, 0], [3, 0], [3, 4]]
ROADS = [[0, 1, math.inf], [2, 0, 3], [4, 5, 0]]


@pytest.mark.parametrize(
    ("points", "length"),
    [
        ([[1, 2]], 0),
        (TRIANGLE[1:], 8),
        (TRIANGLE, 12),
        ([[7, 7]] * 5, 0),
        ([[0, 0, 0], [1, 2, 2]], 6),
    ],
)
def test_tiny_and_degenerate_instances(points, length):
    assert Instance.from_coordinates(points).tour_length(range(len(points))) == length


def test_only_tsplib_formulas_round():
    points = [[0, 0], [0.3, 0.4]]
    assert Instance.from_coordinates(points).tour_length([0, 1]) == pytest.approx(1.0)
    rounded = Instance.from_coordinates(points, "EUC_2D").tour_length([0, 1])
    assert (rounded, type(rounded)) == (2, int)


def test_great_circle_and_its_display():
    instance = Instance.from_coordinates([[0, 10], [90, 20]], "great_circle")
    assert instance.distances(0, 1) == pytest.approx(6371.0088 * math.pi / 2)
    assert instance.display.tolist() == [[10, 0], [20, 90]]


def test_distances_broadcast_and_are_zero_from_a_city_to_itself():
    cities = np.arange(3)
    assert Instance.from_matrix(ROADS).distances(cities[:, None], cities).tolist() == ROADS
    geo = Instance.from_coordinates([[1, 1]] * 3, "GEO")
    assert np.array_equal(geo.distances(cities[:, None], cities), 1 - np.eye(3))


def test_matrix_with_a_missing_edge():
    instance = Instance.from_matrix(np.array(ROADS) + np.diag([9999, math.nan, -1]))
    assert instance.tour_length([0, 1, 2]) == 8
    assert instance.tour_length([0, 2, 1]) == math.inf
    assert instance.integral
    assert instance.description == "3 cities, asymmetric matrix, 1 missing edge"


@pytest.mark.parametrize("tour", [[0, 1], [0, 1, 1], [1, 2, 3], [-1, 0, 1], [0.0, 1.0, 2.0], None])
def test_a_tour_must_be_a_permutation(tour):
    with pytest.raises(InputError, match="each index from 0 to 2"):
        Instance.from_coordinates(TRIANGLE).tour_length(tour)


@pytest.mark.parametrize(
    ("values", "options", "cause"),
    [
        ([], {}, "no cities"),
        ([1, 2], {}, "shape"),
        ([[1, 2], [3]], {}, "equal length"),
        ([[1j, 2]], {}, "real numbers"),
        (np.ma.masked_equal(TRIANGLE, 4), {}, "masked"),
        ([[0, 0], [1, math.nan]], {}, r"at \[1, 1\].*not a finite number"),
        ([[0, 0], [1e200, 0]], {}, "too large"),
        ([[0, 0], [5e15, 0]], {"metric": "EUC_2D"}, "too large"),
        ([[0, 0], [1e-200, 0]], {}, "smaller unit"),
        ([[120, 30]], {"metric": "great_circle"}, "swapped"),
        (TRIANGLE, {"metric": "EUC_3D"}, r"\(n, 3\)"),
        (TRIANGLE, {"metric": "cosine"}, "no metric"),
        (TRIANGLE, {"ids": [1, 2, 1]}, "city 1 is listed twice"),
        (TRIANGLE, {"names": ["a"]}, "1 names for 3 cities"),
        (np.broadcast_to(0, (10**9, 2)), {}, "over the limit"),
    ],
)
def test_bad_coordinates(values, options, cause):
    with pytest.raises(InputError, match=cause):
        Instance.from_coordinates(values, **options)


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        (TRIANGLE, "square"),
        ([[0, -1], [1, 0]], "negative"),
        ([[0, math.nan], [1, 0]], "not a number"),
        ([[0, 1e18], [1, 0]], "too large"),
        (np.broadcast_to(0, (10**5, 10**5)), "over the limit"),
    ],
)
def test_bad_matrices(values, cause):
    with pytest.raises(InputError, match=cause):
        Instance.from_matrix(values)


def test_an_instance_cannot_change_even_when_copied():
    points = np.array(TRIANGLE, float)
    instance = Instance.from_coordinates(points)
    points[1] = 99
    twins = [instance, copy.deepcopy(instance), pickle.loads(pickle.dumps(instance))]
    assert len(weakref.WeakSet(twins)) == 3
    for twin in twins:
        assert twin.tour_length([0, 1, 2]) == 12
        with pytest.raises(ValueError, match="read-only"):
            twin.coordinates[0] = 1
        with pytest.raises(AttributeError):
            twin.name = "other"


def test_a_pickle_without_columns_loads():
    instance = Instance.from_coordinates(TRIANGLE)
    state = instance.__getstate__()
    del state["columns"]
    (twin := Instance.__new__(Instance)).__setstate__(state)
    assert copy.deepcopy(twin).columns == ()


def test_the_fingerprint_keeps_its_recipe():
    expected = hashlib.sha256(b"euclidean 2 2\n" + struct.pack("<4d", 0, 1, 2, 3.5)).hexdigest()
    points = np.asfortranarray([[-0.0, 1], [2, 3.5]], dtype=">f4")
    assert Instance.from_coordinates(points, name="any", ids=[7, 8]).fingerprint == expected
    assert Instance.from_coordinates(points, "EUC_2D").fingerprint != expected


@pytest.mark.parametrize(
    "instance",
    [
        Instance.from_matrix(ROADS, names="abc", display=TRIANGLE),
        Instance.from_coordinates(TRIANGLE, "GEO", name="trip", ids=[0, "007", 5]),
        Instance.from_coordinates(TRIANGLE, display=TRIANGLE[::-1]),
    ],
)
def test_json_round_trip(instance):
    twin = Instance.from_dict(json.loads(json.dumps(instance.to_dict(), allow_nan=False)))
    for field in ("name", "fingerprint", "ids", "names"):
        assert getattr(twin, field) == getattr(instance, field)
    assert np.array_equal(twin.display, instance.display)


@pytest.mark.parametrize(
    ("change", "cause"),
    [({"format": 2}, "upgrade"), ({"values": {"shape": [3, 2], "data": "AAAA"}}, "damaged")],
)
def test_an_unreadable_stored_instance(change, cause):
    with pytest.raises(InputError, match=cause):
        Instance.from_dict(Instance.from_coordinates(TRIANGLE).to_dict() | change)


def test_the_layer_imports_nothing_heavy():
    code = "import sys, optuna_psoacs.tsp as t; t.load_instance('capitals'); print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"numba", "optuna", "scipy", "tsplib95", "pooch", "openpyxl"} & set(modules)
