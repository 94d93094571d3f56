import itertools
import json
import math

import numpy as np
import pytest

from tests.tsp.samples import KM, NAMES, text, workbook

ONCE = [(NAMES[i], NAMES[j], KM[i][j]) for i, j in itertools.combinations(range(5), 2)]
BOTH = [(NAMES[i], NAMES[j], KM[i][j]) for i, j in itertools.product(range(5), repeat=2)]
NUMBERED = [(j + 1, i + 1, KM[i][j]) for i, j in itertools.combinations(range(5), 2)]
HEADED = "from,to,km\n" + text(ONCE)


@pytest.mark.parametrize(
    ("content", "columns"),
    [
        (HEADED, None),
        (text(ONCE), None),
        (",,0\n" + text(ONCE), None),
        (text(ONCE, " "), None),
        ("5\n" + text(ONCE, "\t") + "EOF\n", None),
        ("Roads 2024\n\nOrt;Nachbar;Strecke\n" + text(ONCE, ";"), None),
        ("km,Destination,Origin\n" + text(row[::-1] for row in ONCE), None),
        (",city1,city2,cost\n" + text((i, *row) for i, row in enumerate(ONCE)), None),
        ("InputID,TargetID,Distance,note\n" + text((*row, "ok") for row in ONCE), None),
        (HEADED.replace("\nBirch", "\nBIRCH"), None),
        (HEADED + "Ash,Birch,41\n", None),
        (
            workbook(
                Roads=[("From", "To", "km", None, "Speed"), *((*row, None, 80) for row in ONCE)]
            ),
            None,
        ),
        (json.dumps([{"from": a, "to": b, "km": km} for a, b, km in ONCE]), None),
        (json.dumps({"edges": ONCE}), None),
        (repr(ONCE), None),
        ("from,to,min,km\n" + text((a, b, 7, km) for a, b, km in ONCE), "from,to,km"),
        ("from,to,min,km\n" + text((a, b, 7, km) for a, b, km in ONCE), "km"),
        ("P,Q,t,s\n" + text((a, b, 7, km) for a, b, km in ONCE), "P,Q,s"),
        (text((a, b, 7, km) for a, b, km in ONCE), "from,to,-,distance"),
    ],
)
def test_pairs_in_one_direction(load, refusal, content, columns):
    if columns:
        assert "--columns" in refusal(content)
    instance = load(content, columns=columns)
    assert (instance.matrix.tolist(), instance.names) == (KM, NAMES)
    assert instance.description == (
        "5 cities, symmetric matrix, from pairs listed in one direction, 0 pairs with no road"
    )


@pytest.mark.parametrize(
    ("content", "columns"),
    [
        ("i j d\n" + text(NUMBERED, " "), None),
        ("5 10\n" + text(NUMBERED, " "), None),
        (text(NUMBERED), "from,to,distance"),
    ],
)
def test_numbered_cities_come_in_their_order(load, refusal, content, columns):
    if columns:
        assert columns in refusal(content)
    instance = load(content, columns=columns)
    assert (instance.matrix.tolist(), instance.ids) == (KM, (1, 2, 3, 4, 5))


def test_pairs_in_both_directions_keep_their_own_distances(load):
    rows = [row for row in BOTH if row[:2] != ("Elm", "Ash") and {*row[:2]} != {"Dale", "Birch"}]
    instance = load("from,to,km\n" + text(rows).replace("Birch,Ash,41", "Birch,Ash,45"))
    expected = np.array(KM, float)
    expected[[1, 4, 1, 3], [0, 0, 3, 1]] = 45, math.inf, math.inf, math.inf
    assert instance.matrix.tolist() == expected.tolist()
    assert instance.description == (
        "5 cities, asymmetric matrix, from pairs listed in both directions, 1 one-way, "
        "1 pair with no road"
    )


def test_a_few_pairs_in_both_directions_need_the_option(load, refusal):
    content = "from,to,km\nA,B,1\nB,C,2\nC,A,3\nB,A,4\n"
    assert "line 3 is ambiguous" in (message := refusal(content)) and "--roads" in message
    assert load(content, roads="two-way").matrix.tolist() == [[0, 1, 3], [4, 0, 2], [3, 2, 0]]
    assert load(content, roads="one-way").tour_length([0, 1, 2]) == 6
    assert load(content, roads="one-way").tour_length([2, 1, 0]) == math.inf
    assert "--roads is 'both'" in refusal(content, roads="both")


def test_a_long_list_without_headings_and_with_numbers_in_its_names(load):
    pairs = list(itertools.combinations(range(1, 81), 2))
    instance = load(text((f"Stop {i}", f"Stop {j}", i + j) for i, j in pairs))
    assert (len(instance), instance.names[79], instance.matrix[0, 1]) == (80, "Stop 80", 3)


def test_a_second_spelling_is_pointed_out(load):
    with pytest.warns(UserWarning, match="'Elm.' and 'Elm' are taken for two cities"):
        load(HEADED.replace("Elm", "Elm.", 1))


def test_an_object_for_each_city(load):
    roads = {"A": {"B": 1, "C": 3}, "B": {"A": 1, "C": 2}, "C": {"A": 3, "B": 2}, "D": {}}
    instance = load(json.dumps(roads))
    assert (instance.names, instance.matrix[0].tolist()) == (tuple("ABCD"), [0, 1, 3, math.inf])
    assert instance.description.endswith("both directions, 3 pairs with no road")


def nested(edge):
    return json.dumps({a: {b: edge(km) for s, b, km in BOTH if s == a} for a in NAMES})


@pytest.mark.parametrize(
    "edge",
    [
        lambda km: {"duration": 2 * km, "distance": km},
        lambda km: {"distance": km} if km else 0,
        lambda km: {"weight": km} if km else {},
        lambda km: {"minutes": km, "road": "Mill Lane"},
        lambda km: {"distanceMeters": km, "cost": 1},
        lambda km: {"distance": {"text": f"{km} km", "value": km}, "duration": {"value": 7}},
    ],
)
def test_an_object_for_each_pair(load, edge):
    instance = load(nested(edge))
    assert (instance.matrix.tolist(), instance.names) == (KM, NAMES)
    assert "by the field" in instance.description


def test_the_option_chooses_among_a_pairs_fields(load, refusal):
    content = nested(lambda km: {"toll": 1, "time": km})
    assert "--columns toll or --columns time" in refusal(content)
    for options in ({"columns": "time"}, {"columns": "distance=time"}, {"table": "times"}):
        assert load(content, **options).matrix.tolist() == KM
    assert "has no distance" in refusal(content.replace('"time": 41', '"tiem": 41'), columns="time")


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (
            HEADED + "Ash,Birch,42\n",
            "line 12: the pair 'Ash' to 'Birch' has another distance on line 2",
        ),
        (HEADED + "ash,Ash,4\n", "line 12: 'ash' and 'Ash' count as one city"),
        (HEADED.replace("57", ""), "line 6 has no distance"),
        (HEADED.replace("57", "57 km"), "line 6 has '57 km', which is not a distance"),
        (HEADED.replace("57", "-57"), "line 6 has '-57'"),
        (HEADED.replace("57", "57,5"), "line 6 has 4 cells"),
        (HEADED.replace("Birch,Cedar", "Birch,"), "line 6 lacks a city"),
        (text(ONCE).replace("41", "n/a"), "line 1 has 'n/a'"),
        (
            "from,to,km,lanes\n" + text((a, b, f"{km} km", 2) for a, b, km in ONCE),
            "'km' and 'lanes'",
        ),
        ("from,to,road\nA,B,Mill Lane\nB,C,High Street\n", "no column of distances"),
        ("6\n" + text(ONCE), "line 1 gives the count 6"),
        ("5 11\n" + text(ONCE, " "), "line 1 gives 11 pairs and 10 follow"),
        ("from,to,km\n" + text((i, i + 1, 1) for i in range(5000)), "over the limit of 5,000"),
    ],
)
def test_faults(refusal, content, cause):
    assert cause in refusal(content)
