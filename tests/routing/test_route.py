import itertools
import math
import os
import signal
import threading
import time

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linear_sum_assignment
from scipy.sparse import csgraph

from optuna_psoacs import InputError, Instance, NoRouteError, load_instance, route
from optuna_psoacs.routing import detours, exact, few_roads, running
from optuna_psoacs.routing.search import alpha_nearness, costs, greedy, member
from optuna_psoacs.routing.search.problem import Ends

ENDS = [
    {},
    {"start": 3},
    {"start": 2, "end": 2},
    {"open": True},
    {"start": 3, "open": True},
    {"end": 1},
    {"start": 3, "end": 1},
]


@pytest.fixture(autouse=True)
def brief(monkeypatch):
    """The search stops after a hundredth of its usual work."""
    monkeypatch.setattr(running, "_FIRST_WORK", 1e5)
    monkeypatch.setattr(running, "_LEAST_WORK", 2.5e5)
    monkeypatch.setattr(running, "_WORK_WITHOUT_ROUTE", 1e6)


def roads(seed, n, one_way, missing):
    random = np.random.default_rng(seed)
    matrix = random.integers(0, 60, (n, n)) / random.choice([1, 7])
    matrix[random.random((n, n)) < missing] = np.inf
    matrix = matrix if one_way else np.triu(matrix) + np.triu(matrix).T
    return Instance.from_matrix(matrix)


def ends_of(options):
    start, end = (options[key] - 1 if key in options else None for key in ("start", "end"))
    return Ends(start, end) if options.get("open") or end not in (None, start) else None


def length_of(matrix, order, closed):
    return sum(matrix[a, b] for a, b in itertools.pairwise([*order, *order[:1] * closed]))


def shortest_ways(matrix):
    for via in range(len(matrix)):
        matrix = np.minimum(matrix, matrix[:, [via]] + matrix[via])
    return matrix


def check(instance, options, best, revisit=False):
    """The route keeps to its ends, its legs are true, and it is as short as the best."""
    if math.isinf(best):
        with pytest.raises(NoRouteError):
            route(instance, **options, revisit=revisit, seed=0)
        return
    found, n = route(instance, **options, revisit=revisit, seed=0), len(instance)
    assert found.closed == (ends_of(options) is None)
    assert sorted(set(found.tour) if revisit else found.tour) == list(range(n))
    assert found.tour[0] + 1 == options.get("start", found.tour[0] + 1)
    assert found.closed or found.tour[-1] + 1 == options.get("end", found.tour[-1] + 1)
    stops = found.tour + found.tour[:1] * found.closed
    assert found.legs == instance.distances(stops[:-1], stops[1:]).tolist()
    assert found.length == pytest.approx(sum(found.legs)) == pytest.approx(best)
    return found


CASES = {
    "seed": st.integers(0, 10**6),
    "one_way": st.booleans(),
    "missing": st.sampled_from([0, 0.3, 0.6, 0.75]),
    "options": st.sampled_from(ENDS),
    "revisit": st.booleans(),
}


@settings(max_examples=150)
@given(n=st.integers(3, 6), **CASES)
def test_few_places_against_every_order(n, seed, one_way, missing, options, revisit):
    instance, ends = roads(seed, n, one_way, missing), ends_of(options)
    matrix = shortest_ways(instance.matrix) if revisit else instance.matrix
    best = min(
        length_of(matrix, order, ends is None)
        for order in itertools.permutations(range(n))
        if ends is None or (ends.start in (None, order[0]) and ends.end in (None, order[-1]))
    )
    check(instance, options, best, revisit)


def proven(matrix, options):
    order = exact.shortest_order(matrix, ends_of(options))
    return math.inf if order is None else length_of(matrix, order.tolist(), not ends_of(options))


@settings(max_examples=120)
@given(n=st.integers(13, 14), **CASES)
def test_the_search_against_the_exact_method(n, seed, one_way, missing, options, revisit):
    instance = roads(seed, n, one_way, missing)
    matrix = shortest_ways(instance.matrix) if revisit else instance.matrix
    check(instance, options, proven(matrix, options), revisit)


@pytest.mark.parametrize("options", ENDS)
@pytest.mark.parametrize("as_matrix", [False, True])
def test_many_places_on_few_spots(options, as_matrix):
    spots = Instance.from_coordinates(np.random.default_rng(1).random((14, 2)))
    at = np.arange(140) % 14
    matrix = spots.distances(at[:, None], at)
    instance = Instance.from_coordinates(spots.coordinates[at])
    instance = Instance.from_matrix(matrix) if as_matrix else instance
    check(instance, options, proven(matrix[:14, :14], options))


@pytest.mark.parametrize("options", ENDS)
@pytest.mark.parametrize("metric", ["euclidean", "great_circle", "MAN_2D"])
def test_more_places_than_are_tabled_on_a_line(options, metric):
    along = np.r_[0, 200, 599, np.random.default_rng(0).permutation(np.r_[1:200, 201:599])]
    step = 0.01 if metric == "great_circle" else 1
    instance = Instance.from_coordinates(np.column_stack([0 * along, step * along]), metric)
    check(instance, options, instance.distances(0, 2) * (1 if ends_of(options) else 2))


@pytest.mark.parametrize("one_way", [False, True])
def test_a_tour_hidden_among_few_roads_is_found(one_way):
    random, n = np.random.default_rng(0), 150
    matrix = np.where(random.random((n, n)) < 1 / n, random.integers(1, 20, (n, n)), np.inf)
    ring = random.permutation(n)
    matrix[ring, np.roll(ring, 1)] = random.integers(50, 100, n)
    instance = Instance.from_matrix(matrix if one_way else np.minimum(matrix, matrix.T))
    assert route(instance, seed=0).length <= instance.tour_length(ring[::-1])


def test_the_search_alone_finds_a_tour_with_three_roads_a_place(monkeypatch):
    random, matrix = np.random.default_rng(0), np.full((80, 80), np.inf)
    ring, (a, b) = random.permutation(80), random.permutation(80).reshape(2, -1)
    matrix[ring, np.roll(ring, 1)], matrix[a, b] = 9, 1
    instance = Instance.from_matrix(np.minimum(matrix, matrix.T))
    monkeypatch.setattr(few_roads.IntegerProgramme, "solve", lambda *_: None)
    assert route(instance, seed=0).length < instance.tour_length(ring)


def test_revisits_cross_between_groups_whose_short_roads_stay_inside(monkeypatch):
    monkeypatch.setattr(detours, "_STEPS", 0)
    matrix = np.full((40, 40), np.inf)
    matrix[:20, :20] = matrix[20:, 20:] = 1
    matrix[0, 20] = matrix[20, 0] = 50
    check(Instance.from_matrix(matrix), {}, 20 + 20 + 2 * 50, revisit=True)


@pytest.mark.parametrize("n", [1, 2, 40])
@pytest.mark.parametrize("is_open", [False, True])
def test_nowhere_to_go(n, is_open):
    for instance in (Instance.from_coordinates(np.ones((n, 2))), Instance.from_matrix(np.eye(n))):
        found = route(instance, open=is_open, revisit=True)
        assert (found.length, sorted(found.tour)) == (0, list(range(n)))


@pytest.mark.parametrize("name", ["kroA100", "gr137", "brg180", "ftv33", "kro124p"])
def test_known_optima(tsplib, name):
    instance = load_instance(name)
    assert route(instance, seed=1).length == instance.optimum


@pytest.mark.parametrize("one_way", [False, True])
@pytest.mark.parametrize("options", ENDS)
def test_tight_clusters_come_in_the_best_order(one_way, options):
    random, at = np.random.default_rng(2), np.arange(240) % 12
    towns = random.random((12, 2)) * 1e6
    instance = Instance.from_coordinates(towns[at] + random.random((240, 2)) / 1e3)
    matrix = instance.distances(np.arange(240)[:, None], np.arange(240))
    if one_way:
        matrix += (towns[at, 0] - towns[at, :1]).clip(0) / 2
        instance = Instance.from_matrix(matrix)
    found = route(instance, **options, seed=0)
    assert found.length <= proven(matrix[:12, :12], options) + 1


def test_no_kernel_is_compiled_during_a_search():
    kernels = [member._advance, costs._fill, greedy._link, greedy._walk, alpha_nearness._span]
    running._warm_up()
    assert [len(kernel.signatures) for kernel in kernels] == [1] * 5
    for instance in (load_instance("uniform:600"), roads(0, 30, True, 0.3)):
        route(instance, open=True, jobs=2)
    assert [len(kernel.signatures) for kernel in kernels] == [1] * 5


def test_a_seed_repeats_the_search_on_several_threads():
    instance = load_instance("clustered:700")
    first, again = (route(instance, seed=5, jobs=3) for _ in range(2))
    assert first.tour == again.tour
    assert first.length == instance.tour_length(first.tour)


def test_any_time_gives_a_whole_route():
    instance = load_instance("uniform:3000")
    found = route(instance, start=7, end=9, seconds=1e-6)
    assert (found.tour[0], found.tour[-1], sorted(found.tour)) == (6, 8, list(range(3000)))


def street_grid(side):
    """Each place has a road to its four neighbours."""
    random, places = np.random.default_rng(0), np.arange(side**2).reshape(side, side)
    matrix = np.full((side**2, side**2), np.inf)
    for a, b in ((places[:-1], places[1:]), (places[:, :-1], places[:, 1:])):
        matrix[a, b] = matrix[b, a] = random.integers(1, 100, a.shape)
    return Instance.from_matrix(matrix)


@pytest.fixture
def ctrl_c():
    # A process that was started in the background ignores the signal.
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield lambda: os.kill(os.getpid(), signal.SIGINT)
    signal.signal(signal.SIGINT, before)


def test_ctrl_c_during_the_integer_programme_gives_a_route(ctrl_c, monkeypatch):
    def solve(self, incumbent, seconds, halted):
        ctrl_c()
        while not halted():
            time.sleep(0.001)

    monkeypatch.setattr(few_roads.IntegerProgramme, "solve", solve)
    instance = street_grid(10)
    try:
        found = route(instance, seconds=600, seed=0)
    except KeyboardInterrupt:
        pytest.fail("there was no route to give")
    assert (found.interrupted, found.proven) == (True, False)
    assert instance.tour_length(found.tour) == found.length < math.inf


def test_ctrl_c_gives_the_best_so_far(ctrl_c):
    seen = []

    def interrupt(length):
        seen.append(length)
        ctrl_c()

    instance = load_instance("uniform:300")
    found = route(instance, seconds=60, progress=interrupt)
    assert found.interrupted
    assert instance.tour_length(found.tour) == found.length <= seen[0] * (1 + 1e-12)
    for thread in threading.enumerate():
        if thread.name == "psoacs-route":
            thread.join(30)
            assert not thread.is_alive()


@pytest.mark.parametrize("huge", [1e9, 1e14])
@pytest.mark.parametrize("unit", [1, 1e-4 / 3])
@pytest.mark.parametrize("missing", [0, 0.7])  # The search or the integer programme decides.
@pytest.mark.parametrize("one_way", [False, True])
def test_a_huge_road_blurs_no_short_one(huge, unit, missing, one_way):
    for seed in range(3):
        matrix = roads(seed, 14, one_way, missing).matrix * unit
        matrix[0, 7] = matrix[7, 0] = huge
        best = proven(matrix, {})
        found = check(Instance.from_matrix(matrix), {}, best)
        if missing and best < huge:
            assert found.proven


@pytest.mark.parametrize("seed", range(4))
def test_huge_roads_that_every_route_takes(seed):
    matrix = np.round(roads(seed, 14, False, 0.3).matrix)
    matrix[:7, 7:] = matrix[7:, :7] = np.inf
    for a, b in ((0, 7), (1, 8), (2, 9)):
        matrix[a, b] = matrix[b, a] = 1e14
    assert route(Instance.from_matrix(matrix), seed=0).length == proven(matrix, {})


def flow_shop(n, machines, seed):
    """The delay between two jobs that may not wait between machines."""
    times = np.random.default_rng(seed).integers(1, 10, (n, machines))
    ends = times.cumsum(axis=1)
    return Instance.from_matrix((ends[:, None] - (ends - times)).max(axis=2))


def assignment_bound(matrix, ends):
    matrix = matrix + np.diag(np.full(len(matrix), np.inf))
    if ends is not None:
        places = np.arange(len(matrix))
        matrix = np.pad(matrix, (0, 1), constant_values=np.inf)
        matrix[-1, places if ends.start is None else ends.start] = 0
        matrix[places if ends.end is None else ends.end, -1] = 0
    return matrix[linear_sum_assignment(matrix)].sum()


@pytest.mark.parametrize("options", ENDS)
def test_many_ties_end_at_the_bound_at_once(options):
    instance = flow_shop(200, 4, seed=0)
    found = route(instance, **options, seconds=600, seed=0)
    assert found.proven
    assert found.length == assignment_bound(instance.matrix, ends_of(options))
    assert check(instance, options, found.length).proven


def test_reduced_costs_improve_on_the_patched_tour():
    instance = flow_shop(200, 10, seed=1)
    bound = assignment_bound(instance.matrix, None)
    assert route(instance, seed=0).length <= bound + 1


@settings(max_examples=40)
@given(seed=st.integers(0, 10**6), options=st.sampled_from(ENDS))
def test_only_the_shortest_route_is_called_proven(seed, options):
    instance = flow_shop(13, 6, seed)
    found = route(instance, **options, seed=0)
    assert found.proven == (found.length == assignment_bound(instance.matrix, ends_of(options)))
    assert not found.proven or found.length == proven(instance.matrix, options)


@pytest.mark.parametrize("one_way", [False, True])
@pytest.mark.parametrize("options", ENDS)
def test_revisits_stop_seeking_ways_when_the_time_is_up(monkeypatch, one_way, options):
    sources = []

    def dijkstra(graph, **keywords):
        if not keywords.get("min_only"):
            sources.extend(keywords["indices"])
        return csgraph.dijkstra(graph, **keywords)

    monkeypatch.setattr(detours, "dijkstra", dijkstra)
    matrix = street_grid(24).matrix * (1 + np.tri(576) if one_way else 1)
    found = route(Instance.from_matrix(matrix), **options, revisit=True, seconds=1e-6)
    assert 0 < len(sources) < 576 / 4
    assert set(found.tour) == set(range(576))
    assert found.tour[0] + 1 == options.get("start", found.tour[0] + 1)
    assert found.closed or found.tour[-1] + 1 == options.get("end", found.tour[-1] + 1)
    assert math.isfinite(found.length)
    assert not found.proven


TOWNS = Instance.from_coordinates(
    np.arange(12).reshape(6, 2) ** 2, names=["Oslo", "Zürich", "Bern", "Bern", "1", "Rome"]
)


@pytest.mark.parametrize(
    ("wanted", "index"), [("Oslo", 0), (" zurich", 1), (4, 3), ("4", 3), (1, 0), ("id:1", 0)]
)
def test_a_place_by_name_or_id(wanted, index):
    assert route(TOWNS, start=wanted).tour[0] == index


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"start": "Olso"}, r"the start 'Olso' is not in .* nearest matches are 'Oslo' \(id 1\)"),
        ({"end": "Bern"}, r"fits 2 places: 'Bern' \(id 3\), 'Bern' \(id 4\); .* 'id:3'"),
        ({"start": "1"}, "fits 2 places"),
        ({"start": 0}, "its places are 'Oslo'"),
        ({"start": 1.0}, "a place's name or id"),
        ({"start": "Oslo", "end": 1, "open": True}, "cannot end at its start"),
        ({"seconds": 0}, "positive number"),
        ({"jobs": 0}, "at least 1"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(InputError, match=message):
        route(TOWNS, **options)


def test_a_failure_says_why():
    inf = np.inf
    star = Instance.from_matrix([[0, 4, 7], [4, 0, inf], [7, inf, 0]], names="ABC")
    with pytest.raises(NoRouteError, match=r"'B' is a dead end; --revisit"):
        route(star)
    assert route(star, revisit=True).tour in ([0, 1, 0, 2], [0, 2, 0, 1])
    trap = Instance.from_matrix([[0, 1, 1], [1, 0, 1], [inf, inf, 0]], names="ABC")
    with pytest.raises(NoRouteError, match=r"no roads lead from 'C' to 'A'$"):
        route(trap, revisit=True)
