"""The reference ACS follows the kernel's ants step by step, and judges each of their choices."""

import numpy as np
import pytest

from benchmarks.reference_acs import ReferenceACS
from optuna_psoacs import ACSParams, Instance, solve
from optuna_psoacs.acs.colony import NO_BLOCK, add_spare_blocks, new_colony
from optuna_psoacs.acs.geometry import geometry_of
from optuna_psoacs.acs.lanes import WIDTH
from optuna_psoacs.acs.tours import advance, lay_out

CROWD = {"neighbor_fraction": 1, "n_ants": 40, "global_decay": 1}


def scattered(n):
    return Instance.from_coordinates(np.random.default_rng(n).random((n, 2)))


def one_way(n):
    return Instance.from_matrix(1 + np.random.default_rng(n).random((n, n)))


def kernel_iterations(instance, params, count):
    """The colony after each iteration, with that iteration's tours."""
    k = params.n_candidates(len(instance))
    colony = new_colony(geometry_of(instance, k, lambda: None), params, k, 0, seed=1)
    assert lay_out(colony, 2**60)
    for _ in range(count):
        add_spare_blocks(colony)
        colony.max_tours += params.n_ants
        advance(colony, 2**60)
        yield colony


def pheromone_table(colony):
    """In units of τ0."""
    table, targets = np.ones((colony.n, colony.n)), colony.target.reshape(-1, WIDTH)
    pheromone = colony.edges["pheromone"].reshape(-1, WIDTH) / colony.tau0
    for city in range(colony.n):
        chain = [city]
        while colony.next_block[chain[-1]] != NO_BLOCK:
            chain.append(colony.next_block[chain[-1]])
        table[city, targets[chain]] = pheromone[chain]
    return table


def follow(instance, params, iterations):
    """For each step: the reference's odds, the city that the kernel chose, and the one left."""
    reference = ReferenceACS(instance, params)
    for colony in kernel_iterations(instance, params, iterations):
        tours = colony.tours.T.tolist()
        visited = [{tour[0]} for tour in tours]
        for step in range(1, len(instance)):
            for tour, seen in zip(tours, visited, strict=True):
                city, chosen = tour[step - 1 : step + 1]
                yield reference.odds(city, seen), chosen, city, reference
                seen.add(chosen)
                reference.local_update(city, chosen)
        for tour in tours:
            reference.local_update(tour[-1], tour[0])
        reference.global_update(tours)
        expected = np.array(reference.tau) / reference.tau0
        np.testing.assert_allclose(pheromone_table(colony), expected, rtol=1e-4)


@pytest.mark.parametrize("make", [scattered, one_way])
@pytest.mark.parametrize("fraction", [0, 0.1, 0.5, 1])
@pytest.mark.parametrize("exponents", [(1, 2), (0, 1), (3, 7), (8, 8), (5, 1)])
def test_greedy_choices_fallback_and_both_updates_match(make, fraction, exponents):
    params = ACSParams(
        q0=1,
        pheromone_exponent=exponents[0],
        heuristic_exponent=exponents[1],
        local_decay=0.3,
        global_decay=0.6,
        neighbor_fraction=fraction,
    )
    for odds, chosen, *_ in follow(make(30), params, 12):
        assert odds[chosen] == 1


@pytest.mark.parametrize("exponent", range(9))
@pytest.mark.parametrize("n_ants", [1, 3, 17])
def test_every_copy_of_the_move_and_every_size_of_group_matches(exponent, n_ants):
    params = ACSParams(q0=1, pheromone_exponent=exponent, neighbor_fraction=0.5, n_ants=n_ants)
    for odds, chosen, *_ in follow(scattered(20), params, 5):
        assert odds[chosen] == 1


@pytest.mark.parametrize("n", [256, 257, 700])
def test_the_fallback_matches_on_the_paths_for_larger_instances(n):
    params = ACSParams(q0=1, neighbor_fraction=3 / n, global_decay=0.5, n_ants=3)
    for odds, chosen, *_ in follow(scattered(n), params, 4):
        assert odds[chosen] == 1


@pytest.mark.parametrize(
    ("make", "n", "settings"),
    [
        (scattered, 30, {"q0": 0, "heuristic_exponent": 1, "neighbor_fraction": 1}),
        (scattered, 30, {"q0": 0.5, "neighbor_fraction": 0.4, "global_decay": 0.9}),
        (scattered, 30, {"q0": 0.2, "pheromone_exponent": 3, "heuristic_exponent": 4}),
        (one_way, 30, {"q0": 0.3, "heuristic_exponent": 5, "neighbor_fraction": 0.7}),
        # Two ants choose without proposals.
        (scattered, 30, {"q0": 0.3, "neighbor_fraction": 0.6, "n_ants": 2}),
        # Above 256 cities, a draw reads the later blocks a few at a time.
        (scattered, 260, {"q0": 0.1, "heuristic_exponent": 1, "neighbor_fraction": 0.16}),
        # Many ants on few cities keep taking each other's edges within one step.
        (scattered, 12, CROWD | {"q0": 0.1, "local_decay": 0.6}),
        (scattered, 20, CROWD | {"q0": 0.4, "local_decay": 0.3, "pheromone_exponent": 3}),
    ],
)
def test_choices_have_the_reference_frequencies(make, n, settings):
    params = ACSParams(**settings)
    # Steps are tallied by the rank of the chosen city's odds, and by that of its distance.
    observed, expected, variance = np.zeros((3, 2, n))
    for odds, chosen, city, reference in follow(make(n), params, 60_000 // n // params.n_ants):
        assert odds[chosen] > 0
        by_odds = sorted(odds, key=odds.get, reverse=True)
        for kind, order in enumerate(
            [by_odds, sorted(odds, key=reference.distance[city].__getitem__)]
        ):
            chances = np.array([odds[j] for j in order])
            observed[kind, order.index(chosen)] += 1
            expected[kind, : len(order)] += chances
            variance[kind, : len(order)] += chances * (1 - chances)
    tested = variance > 20
    assert tested.sum() >= 4
    assert np.abs((observed - expected)[tested] / np.sqrt(variance[tested])).max() < 4


def test_whole_runs_reach_the_same_lengths():
    instance, params = scattered(25), ACSParams(q0=0.5, n_ants=4, neighbor_fraction=0.5)
    ours = [solve(instance, params, iterations=10, seed=seed).length for seed in range(1000)]
    theirs = [ReferenceACS(instance, params, seed).run(10) for seed in range(100)]
    assert abs(np.mean(ours) - np.mean(theirs)) < 4 * np.std(ours) / 10
