import itertools
import math
import threading
from concurrent.futures import CancelledError, ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from optuna_psoacs import ACSParams, InputError, Instance, load_instance, solve
from optuna_psoacs.acs import run
from optuna_psoacs.acs.params import RANGES
from optuna_psoacs.experiments.paper import published

parameters = st.builds(
    ACSParams,
    **{
        name: st.integers(low, high) if isinstance(low, int) else st.floats(low, high)
        for name, (low, high) in RANGES.items()
    },
)
POINTS = np.random.default_rng(0).random((20, 2))
AWKWARD = {
    "one spot": Instance.from_coordinates(np.ones((12, 2))),
    "twins": Instance.from_coordinates(np.repeat(POINTS[:10], 2, axis=0)),
    "huge": Instance.from_coordinates(POINTS * 1e12, "EUC_2D"),
    "tiny": Instance.from_coordinates(POINTS * 1e-100),
    "all scales": Instance.from_matrix(10 ** np.random.default_rng(1).uniform(-30, 12, (15, 15))),
}


def assert_valid(instance, result):
    assert sorted(result.tour) == list(range(len(instance)))
    steps = instance.distances(result.tour, np.roll(result.tour, -1))
    assert result.length == math.fsum(steps)


@given(parameters, st.integers(1, 40), st.booleans(), st.booleans(), st.integers(0, 2**70))
def test_any_parameters_give_a_tour_of_the_reported_length(params, n, symmetric, search, seed):
    matrix = np.random.default_rng(seed).integers(0, 30, (n, n))
    instance = Instance.from_matrix(matrix + matrix.T if symmetric else matrix)
    assert_valid(instance, solve(instance, params, iterations=15, seed=seed, local_search=search))


@pytest.mark.parametrize("name", AWKWARD)
def test_every_corner_of_the_ranges_on_awkward_distances(name, monkeypatch):
    colonies, grow = [], run.add_spare_blocks
    monkeypatch.setattr(run, "add_spare_blocks", lambda c: colonies.append(c) or grow(c))
    for corner in itertools.product(*RANGES.values()):
        params = ACSParams(**dict(zip(RANGES, corner, strict=True)))
        assert_valid(AWKWARD[name], solve(AWKWARD[name], params, iterations=8, seed=0))
        colony = colonies.pop()
        assert np.isfinite(colony.weight).all() and np.isfinite(colony.rest_sum).all()
        colonies.clear()


def test_the_scale_of_the_distances_changes_nothing():
    params = ACSParams(pheromone_exponent=8, heuristic_exponent=8, q0=0.3)
    tours = [
        solve(Instance.from_coordinates(POINTS * 2.0**power), params, iterations=30, seed=0).tour
        for power in (-200, 0, 30)
    ]
    assert tours[0] == tours[1] == tours[2]


@pytest.mark.parametrize("search", [False, True])
def test_a_seed_decides_the_run_however_it_is_sliced_or_threaded(search, monkeypatch):
    instance = load_instance("uniform:60")

    def outcome(seed):
        result = solve(instance, iterations=20, seed=seed, local_search=search)
        return result.tour, result.work

    alone = list(map(outcome, range(4)))
    assert len({work for _, work in alone}) == 4
    monkeypatch.setattr(run, "_SLICE", 50)
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(outcome, range(4))) == alone


def test_budgets():
    instance, params = load_instance("uniform:20"), ACSParams(n_ants=7)
    assert solve(instance, params).tours == 7000
    assert solve(instance, params, iterations=3).tours == 21
    assert solve(instance, params, tours=10).tours == 10
    assert_valid(instance, solve(instance, params, seconds=1e-9))


@pytest.mark.parametrize(
    "bad",
    [
        {"iterations": 0},
        {"tours": 1.5},
        {"seconds": math.nan},
        {"tours": 1, "seconds": 1},
        {"seed": -1},
    ],
)
def test_bad_budgets_are_named(bad):
    with pytest.raises(InputError, match=next(iter(bad))):
        solve(AWKWARD["twins"], **bad)


def test_a_tsplib95_problem_is_told_how_to_become_an_instance():
    problem = pytest.importorskip("tsplib95").parse("TYPE: TSP\nDIMENSION: 3")
    with pytest.raises(TypeError, match=r"load_instance\(problem\)"):
        solve(problem)


def test_an_event_stops_an_endless_run():
    stop = threading.Event()
    threading.Timer(0.05, stop.set).start()
    with pytest.raises(CancelledError):
        solve(AWKWARD["twins"], iterations=10**30, stop=stop)


def test_missing_edges_are_avoided_where_that_is_possible():
    ring = np.full((12, 12), np.inf)
    ring[np.arange(12), np.arange(1, 13) % 12] = 5
    ring[0, 6] = 1
    assert solve(Instance.from_matrix(ring), seed=0).length == 60
    ring[3, 4] = np.inf
    assert solve(Instance.from_matrix(ring), seed=0).length == math.inf


@pytest.mark.parametrize(
    "metric", ["euclidean", "great_circle", "GEO", "ATT", "MAN_2D", "MAX_2D", "XRAY1"]
)
def test_large_instances_do_as_well_as_their_matrices(metric):
    points = np.random.default_rng(0).uniform(0, 80, (650, 3 if metric == "XRAY1" else 2))
    points[1:4] = points[0]
    instance = Instance.from_coordinates(points, metric)
    tabled = Instance.from_matrix(instance.distances(np.arange(650)[:, None], np.arange(650)))
    results = [solve(one, iterations=30, seed=0, local_search=True) for one in (instance, tabled)]
    assert_valid(instance, results[0])
    assert results[0].length == pytest.approx(results[1].length, rel=0.02)


def test_candidate_lists_are_capped_on_large_instances():
    result = solve(load_instance("uniform:4000"), ACSParams(neighbor_fraction=1), tours=1)
    assert result.n_candidates == 524


@pytest.mark.parametrize("name", ["P_eil76", "P_kroA100", "P_rat99", "PACS-2", "ACS_GA-4"])
def test_a_sample_of_table_3(tsplib, name):
    # The paper gives P_rat99's fraction only as 0.00, and no reading of that comes closer. Its runs
    # also vary the most, so it gets the paper's 25.
    tolerance, n_runs = (0.025, 25) if name == "P_rat99" else (0.015, 10)
    for index in (0, 3):
        instance, params = load_instance(published.INSTANCES[index]), ACSParams.named(name)
        runs = [solve(instance, params, iterations=2500, seed=seed) for seed in range(n_runs)]
        mean = np.mean([result.length for result in runs])
        assert mean == pytest.approx(published.MEAN[name][index], rel=tolerance)
