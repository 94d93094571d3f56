import numpy as np
import pytest

from optuna_psoacs.swarm.cube import Cube
from optuna_psoacs.swarm.strategies import Guided, Paper
from optuna_psoacs.swarm.update import choice_update, velocity_update

PAPER, DEFAULT = Paper.constants, Guided.constants


def arrays(*rows):
    return [np.array(row, dtype=float) for row in rows]


def test_two_steps_worked_by_hand():
    x, v, own, swarm = arrays([0.5, 0.2], [0.1, -0.1], [0.4, 0.2], [0.8, 0.6])
    x, v = velocity_update(PAPER, 1, x, v, own, swarm, *arrays([0.5, 0.3], [0.25, 0.5]))
    # 0.099 − 0.1 + 0.15 and −0.099 + 0 + 0.4
    assert v == pytest.approx([0.149, 0.301])
    assert x == pytest.approx([0.608621, 0.419429])
    x, v = velocity_update(PAPER, 2, x, v, own, swarm, *arrays([0.5, 0], [0, 0.5]))
    # 0.1460349 − 0.208621 and 0.2950101 + 0.180571
    assert v == pytest.approx([-0.0625861, 0.4755811])
    assert x == pytest.approx([0.56299573, 0.76612762])


def test_a_bound_stops_only_the_axis_that_hits_it():
    x, v = arrays([0.9, 0.1, 0.5], [0.5, -0.5, 0.1])
    x, v = velocity_update(PAPER, 1, x, v, x, x, np.ones(3), np.ones(3))
    assert x == pytest.approx([1, 0, 0.572171])
    assert v == pytest.approx([0, 0, 0.099])


def test_inertia_decays_to_its_floor():
    assert PAPER.inertia_at(1) == 0.99
    assert PAPER.inertia_at(229) == pytest.approx(0.100106, abs=1e-6)
    assert PAPER.inertia_at(230) == PAPER.inertia_at(499) == 0.1


def test_a_best_does_not_pull_along_an_axis_it_did_not_use():
    x, v, best = arrays([0.5, 0.5], [0, 0], [np.nan, 0.6])
    _, v = velocity_update(PAPER, 1, x, v, best, best, np.ones(2), np.ones(2))
    assert v == pytest.approx([0, 0.4])


def test_choices_follow_the_bests_and_favour_no_neighbour():
    r = np.random.default_rng(0).random((3, 40_000, 1))
    chosen = choice_update(DEFAULT, 1, *arrays([0.05], [0.45], [0.95], [10]), r)
    shares = np.bincount((chosen[:, 0] * 10).astype(int)) / len(chosen)
    expected = np.full(10, 0.275 / 10)
    expected[[0, 4, 9]] += 0.725 * np.array([0.55, 0.75, 0.75]) / 2.05
    assert shares == pytest.approx(expected, abs=0.006)


def starts(kind, seed, name):
    size = kind.constants.n_particles
    strategy = kind(Cube({}), size, None, None)
    return np.array([strategy.start_on_axis(seed, 0, slot, name) for slot in range(size)])


def test_half_of_the_papers_swarm_starts_on_a_fixed_design():
    first, other_seed, other_axis = (starts(Paper, *at) for at in [(0, "a"), (1, "a"), (0, "b")])
    assert np.sort(first[:10, 0]) == pytest.approx(np.linspace(0, 1, 10))
    assert (first[:10, 0] == other_seed[:10, 0]).all()
    assert (first[:10, 0] != other_axis[:10, 0]).any()
    assert (first[10:, 0] != other_seed[10:, 0]).all()
    assert (first[:, 1] != other_seed[:, 1]).all()


def test_the_default_swarm_starts_on_a_latin_hypercube():
    assert sorted((starts(Guided, 0, "a")[:6, 0] * 6).astype(int)) == list(range(6))
