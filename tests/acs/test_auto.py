from statistics import fmean

import pytest

from optuna_psoacs import ACSParams, InputError, load_instance, solve

GENERAL = ACSParams.named("general")


@pytest.mark.parametrize(
    ("cities", "tours"), [(2, 1), (199, 100), (200, 1001), (699, 10_001), (2000, 60_001)]
)
def test_a_small_instance_or_a_long_run_gets_the_general_set(cities, tours):
    assert ACSParams.for_instance(load_instance(f"uniform:{cities}"), tours) == GENERAL


def test_a_larger_instance_gets_greedier_ants_up_to_the_largest_that_was_tuned_on():
    sets = [ACSParams.for_instance(load_instance(f"grid:{n}")) for n in (500, 1000, 2000, 9000)]
    assert sets[0].q0 < sets[1].q0 < sets[2].q0
    assert sets[2] == sets[3] != GENERAL


def test_on_600_cities_it_is_shorter_than_the_general_set():
    instance = load_instance("uniform:600:3")
    own, general = (
        fmean(solve(instance, params, tours=300, seed=seed).length for seed in range(3))
        for params in (ACSParams.for_instance(instance, 300), GENERAL)
    )
    assert own < 0.98 * general


def test_bad_arguments_are_named():
    with pytest.raises(InputError, match="tours must be"):
        ACSParams.for_instance(load_instance("capitals"), 0)
    with pytest.raises(TypeError, match="load_instance"):
        ACSParams.for_instance("capitals")
