import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from optuna_psoacs.swarm.pareto import Archive, Front, non_dominated

VALUES = np.random.default_rng(0).integers(0, 4, (14, 3)).astype(float)


@given(st.permutations(range(len(VALUES))))
def test_the_archive_holds_the_front_whatever_the_order(order):
    archive = Archive()
    for number in order:
        archive.add(number, tuple(VALUES[number]))
    firsts = np.unique(VALUES, axis=0, return_index=True)[1]
    beaten = [any((v <= w).all() and (v < w).any() for v in VALUES) for w in VALUES]
    assert non_dominated(VALUES).tolist() == [not one for one in beaten]
    assert archive.sample(99, None) == sorted(i for i in firsts if not beaten[i])


def test_gains_are_in_proportion_to_the_area_added():
    front = Front(np.array([[0.0, 10.0], [1.0, 0.0]]), np.random.default_rng(0))
    gains = front.log_gain(np.array([[0.5, 5.0], [0.25, 2.0], [1.0, 10.0], [2.0, 20.0]]))
    assert np.exp(gains[1] - gains[0]) == pytest.approx(0.75 * 8 / (0.5 * 5), rel=0.05)
    assert gains[0] > gains[2] > gains[3]
