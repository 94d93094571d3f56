"""The problems that tsplib95 loads."""

import numpy as np
import pytest
import tsplib95

from optuna_psoacs import ACSObjective, solve
from optuna_psoacs.errors import InputError
from optuna_psoacs.tsp import check_instance, load_instance
from tests.tsp.samples import KM, XY, each

CITIES = "NAME: towns\nTYPE: TSP\nDIMENSION: 5\nEDGE_WEIGHT_TYPE: EUC_2D\nNODE_COORD_SECTION\n"
CITIES += each("{i}0 {a}.25 {b}", XY) + "\nEOF\n"


def test_a_problem_is_its_file(load):
    instance, twin = load_instance(tsplib95.parse(CITIES)), load(CITIES)
    assert (instance.name, instance.ids, instance.fingerprint) == (
        "towns",
        twin.ids,
        twin.fingerprint,
    )


@pytest.mark.parametrize(
    "file", ["eil51.tsp", "ulysses16.tsp", "bays29.tsp", "si175.tsp", "br17.atsp"]
)
def test_a_library_problem_keeps_its_optimum(tsplib, file):
    instance, twin = load_instance(tsplib95.load(tsplib / file)), load_instance(tsplib / file)
    assert instance.optimum is not None
    assert instance.to_dict() == twin.to_dict()


def test_a_problem_built_in_code():
    fields = {"edge_weight_type": "EXPLICIT", "edge_weight_format": "FULL_MATRIX"}
    problem = tsplib95.models.StandardProblem(dimension=5, edge_weights=np.array(KM), **fields)
    assert load_instance(problem).matrix.tolist() == KM


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (CITIES.replace(": 5", ": 6"), "tsplib95 problem towns: DIMENSION says 6 and 5 cities"),
        (CITIES.replace("20 51", "10 51"), "DIMENSION says 5 and 4 cities"),
        (CITIES.replace("51.25", "nan"), "city 20 has a coordinate that is not a number"),
        (CITIES.replace("TSP", "CVRP"), "TYPE is 'CVRP'"),
        (CITIES.replace("EOF", "FIXED_EDGES_SECTION\n10 20\n-1\nEOF"), "fixed edges"),
        (CITIES.lower(), "give load_instance the path"),
    ],
)
def test_faults(text, cause):
    with pytest.raises(InputError, match=cause):
        load_instance(tsplib95.parse(text))


@pytest.mark.parametrize("call", [check_instance, solve, ACSObjective, lambda p: ACSObjective([p])])
def test_the_others_point_to_load_instance(call):
    with pytest.raises(TypeError, match=r"pass load_instance\(problem\)"):
        call(tsplib95.parse(CITIES))


def test_check_instance(load):
    assert check_instance(instance := load(CITIES)) is instance
    with pytest.raises(TypeError, match=r"not list.*from_coordinates"):
        check_instance(XY)
