import itertools

import numpy as np
import pytest

from optuna_psoacs import ACSParams, Instance, load_instance, solve
from optuna_psoacs.acs.colony import HOME, new_colony
from optuna_psoacs.acs.geometry import geometry_of
from optuna_psoacs.acs.local_search import advance_with_search, new_search
from optuna_psoacs.acs.tours import lay_out

RANDOM_ANTS = ACSParams(q0=0, heuristic_exponent=0, pheromone_exponent=0, neighbor_fraction=1)


def random_matrix(n, symmetric):
    matrix = np.random.default_rng(n).integers(1, 1000, (n, n))
    return Instance.from_matrix(matrix + matrix.T if symmetric else matrix)


@pytest.mark.parametrize("symmetric", [True, False])
@pytest.mark.parametrize("n", [3, 4, 5, 6, 9, 40])
def test_every_move_gains_exactly_what_it_claims(n, symmetric):
    instance = random_matrix(n, symmetric)
    geometry, search = geometry_of(instance, n - 1, lambda: None), new_search(n)
    colony = new_colony(geometry, RANDOM_ANTS, n - 1, 100, seed=0)
    lay_out(colony, 2**60)
    checked = 0
    while colony.n_tours < 100:
        advance_with_search(colony, search, 3)
        if colony.phase == HOME:
            checked += 1
            for tour, length in zip(colony.tours.T, colony.ants["length"], strict=True):
                assert instance.tour_length(tour) == length
    assert checked or n == 3


@pytest.mark.parametrize("symmetric", [True, False])
def test_random_ants_reach_the_optimum_with_it_and_not_without(symmetric):
    instance = random_matrix(9, symmetric)
    orders = np.array([(0, *rest, 0) for rest in itertools.permutations(range(1, 9))])
    optimum = instance.distances(orders[:, :-1], orders[:, 1:]).sum(axis=1).min()
    assert solve(instance, RANDOM_ANTS, tours=10, seed=0, local_search=True).length == optimum
    assert solve(instance, RANDOM_ANTS, tours=10, seed=0).length > optimum


@pytest.mark.parametrize("name", ["br17", "ftv33", "ry48p", "kro124p", "pcb442", "rat783"])
def test_it_ends_near_known_optima(tsplib, name):
    instance = load_instance(name)
    length = solve(instance, iterations=200, seed=0, local_search=True).length
    assert instance.optimum <= length <= 1.015 * instance.optimum
