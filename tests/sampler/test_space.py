import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from optuna.distributions import CategoricalDistribution, FloatDistribution, IntDistribution

from optuna_psoacs.sampler.distributions import hull, to_axis
from optuna_psoacs.swarm.axes import value_within

DISTRIBUTIONS = [
    FloatDistribution(-3, 7),
    FloatDistribution(-1e308, 1e308),
    FloatDistribution(1e-9, 1, log=True),
    FloatDistribution(-10.2, 10.2, step=0.1),
    IntDistribution(-9, 9, step=3),
    IntDistribution(1, 1000, log=True),
    CategoricalDistribution([None, "a", 2.5]),
]


def test_figure_1_of_the_paper():
    share, exponent, ants = FloatDistribution(0, 1), IntDistribution(0, 8), IntDistribution(1, 40)
    axes = map(to_axis, [share, exponent, exponent, share, share, share, ants])
    position = np.array([0.1, 2.3, 8, 0.5, 0.88, 0.34, 32.4])
    low, high = np.array([0, -1, -1, 0, 0, 0, 0]), np.array([1, 8, 8, 1, 1, 1, 40])
    values = [axis.value(x) for axis, x in zip(axes, (position - low) / (high - low), strict=True)]
    assert values == [0.1, 3, 8, 0.5, 0.88, 0.34, 33]


def test_each_integer_owns_an_equal_share():
    axis = to_axis(IntDistribution(0, 8))
    assert np.bincount([axis.value((i + 0.5) / 900) for i in range(900)]).tolist() == [100] * 9


@given(st.sampled_from(DISTRIBUTIONS), st.floats(0, 1))
def test_values_are_valid_and_lead_back_to_themselves(distribution, x):
    axis = to_axis(distribution)
    value = axis.value(x)
    assert distribution._contains(value)
    again = axis.value(axis.coordinate(value))
    assert again == (pytest.approx(value, rel=1e-9, abs=1e-12) if type(value) is float else value)


def test_a_hull_holds_both_grids():
    both = hull(IntDistribution(0, 8, step=4), IntDistribution(2, 14, step=4))
    assert both == IntDistribution(0, 14, step=2)


def test_a_narrower_range_keeps_a_value_inside_it_and_rescales_one_outside():
    axis, asked = to_axis(FloatDistribution(0, 10)), to_axis(FloatDistribution(0, 4))
    assert value_within(axis, 0.3, asked) == pytest.approx(3)
    assert value_within(axis, 0.5, asked) == pytest.approx(2)
