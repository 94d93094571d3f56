"""The parts of the search behind `route`, each against a plain reference."""

import threading

import numpy as np
import pytest
from scipy.sparse.csgraph import minimum_spanning_tree

from optuna_psoacs import Instance, load_instance
from optuna_psoacs.routing.search import candidates
from optuna_psoacs.routing.search.alpha_nearness import OneTrees
from optuna_psoacs.routing.search.assignment import Assignment
from optuna_psoacs.routing.search.costs import FIXED, edge_costs
from optuna_psoacs.routing.search.member import Member
from optuna_psoacs.routing.search.problem import Ends, Problem, plain_route
from optuna_psoacs.routing.search.settings import Settings
from optuna_psoacs.routing.search.tour import new_tour, order_of
from optuna_psoacs.tsp.distances import FORMULAS


def whole(instance, ends=None):
    return Problem(instance, np.arange(len(instance)), ends)


@pytest.mark.parametrize("metric", FORMULAS)
def test_costs_are_the_instances_distances(metric):
    axes = 3 if "3D" in metric or "XRAY" in metric else 2
    random = np.random.default_rng(0)
    instance = Instance.from_coordinates(
        random.uniform(0, 0.6, (600, axes)) + random.integers(0, 80, (600, axes)), metric
    )
    problem, a, b = whole(instance), np.arange(300), np.arange(300, 600)
    expected = instance.distances(problem.cities[a], problem.cities[b])
    assert edge_costs(
        problem.costs, np.column_stack([a, b])
    ) / problem.costs.scale == pytest.approx(expected, rel=1e-9)


def test_alpha_is_what_forcing_an_edge_adds_to_the_cheapest_tree():
    n, random = 15, np.random.default_rng(0)
    edges = np.column_stack(np.triu_indices(n, 1))
    matrix = np.triu(random.integers(2, 30, (n, n)), 1).astype(float)
    alphas = OneTrees(n, edges, matrix[*edges.T]).alphas()
    inner = matrix[:-1, :-1]
    for (a, b), alpha in zip(edges, alphas, strict=True):
        if b == n - 1:
            assert alpha == max(0, matrix[a, b] - np.sort(matrix[:-1, b])[1])
        else:
            forced = inner.copy()
            forced[a, b] = 1
            with_edge = minimum_spanning_tree(forced).sum() - 1 + inner[a, b]
            assert alpha == with_edge - minimum_spanning_tree(inner).sum()


@pytest.mark.parametrize("one_way", [False, True])
@pytest.mark.parametrize("move_edges", [3, 5])
def test_links_positions_and_cost_agree_after_many_offspring(one_way, move_edges):
    random, settings = np.random.default_rng(0), Settings(move_edges=move_edges, chain_moves=4)
    instance = Instance.from_matrix(random.random((200, 200))) if one_way else None
    problem = whole(instance or load_instance("clustered:900"), Ends(3, None))
    n, never = len(problem), threading.Event().is_set
    order = problem.nodes_along(plain_route(problem.cities[:-1], problem.ends))
    short = candidates.short_edges(problem, never)
    lists = candidates.find_candidates(problem, short, order, settings, 5, never).lists
    other, *members = (Member(problem, lists, settings, order, r, never) for r in random.spawn(3))
    before = other.cost
    other.descend()
    members[0].mate_with(other)
    members[0].cross(200)
    members[1].kick(100, 0, n)
    for member in (other, *members):
        fresh = new_tour(problem.costs, order_of(member.tour), problem.fixed)
        assert (np.sort(member.tour.links) == np.sort(fresh.links)).all()
        assert (np.sort(member.tour.link_costs) == np.sort(fresh.link_costs)).all()
        assert fresh.now.cost == member.cost < before
        assert (member.tour.link_costs == FIXED).sum() == 2 * len(problem.fixed)
        assert problem.cities_along(order_of(member.tour))[0] == 3


def test_crossover_takes_each_tours_better_part():
    angles = np.linspace(0, 2 * np.pi, 40, endpoint=False)
    problem = whole(Instance.from_coordinates(np.column_stack([np.cos(angles), np.sin(angles)])))
    ring, settings, never = np.arange(40), Settings(chain_moves=0), threading.Event().is_set
    short = candidates.short_edges(problem, never)
    lists = candidates.find_candidates(problem, short, ring, settings, 0, never).lists
    # One has a double bridge, whose halves close only together. The other has a reversed stretch.
    orders = np.r_[0:3, 9:12, 6:9, 3:6, 12:40], np.r_[0:20, 29:19:-1, 30:40], ring
    one, other, best = (
        Member(problem, lists, settings, order, np.random.default_rng(0), never) for order in orders
    )
    one.mate_with(other)
    one.cross(40)
    assert one.cost == best.cost < other.cost


@pytest.mark.parametrize("ends", [None, Ends(), Ends(2, 5)])
def test_reduced_costs_are_not_negative_and_add_up_to_the_bound(ends):
    matrix = np.random.default_rng(0).integers(1, 100, (30, 30))
    problem = whole(Instance.from_matrix(matrix), ends)
    assignment = Assignment(problem)
    leaving, reaching = assignment.penalties(lambda: None).reshape(2, -1)
    reduced = (problem.table + leaving[:, None] + reaching)[:30, :30]
    np.fill_diagonal(reduced, 0)
    if ends is not None and ends.end is not None:
        reduced[ends.end] = 0  # No road is taken from the end.
    assert reduced.min() == 0
    scale = problem.table[0, 1] // matrix[0, 1]
    assert -(leaving.sum() + reaching.sum()) == assignment.bound * scale
