import csv

import pytest
import tsplib95

from optuna_psoacs.errors import InputError
from optuna_psoacs.tsp import Instance, load_instance, read_tour, write_tour

POINTS = [[0, 0], [3, 0], [3, 4]]


@pytest.mark.parametrize(
    ("ids", "written"),
    [([0, 1, 2], [2, 0, 1]), ([10, "007", 5], [5, 10, 7]), (["a", "-b", 1], [3, 1, 2])],
)
def test_tours_keep_the_ids(tmp_path, ids, written):
    instance = Instance.from_coordinates(POINTS, ids=ids)
    for path in (tmp_path / f"best.{ending}" for ending in ("tour", "CSV", "tsv", "xlsx", "json")):
        write_tour(path, instance, [2, 0, 1])
        assert read_tour(path, instance).tolist() == [2, 0, 1]
    assert tsplib95.load(tmp_path / "best.tour").tours == [written]


def test_a_table_has_the_places_in_order_and_no_formula(tmp_path):
    instance = Instance.from_coordinates(
        [[-1.5, 2], [3, 4], [5, 6]], names=["=1+1", "Süd, 2", "@a"]
    )
    write_tour(tmp_path / "tour.csv", instance, [1, 0, 2])
    rows = csv.reader((tmp_path / "tour.csv").read_text("utf-8-sig").splitlines())
    assert [row[:5] for row in rows] == [
        ["stop", "id", "name", "x", "y"],
        ["1", "2", "Süd, 2", "3.0", "4.0"],
        ["2", "1", "'=1+1", "-1.5", "2.0"],
        ["3", "3", "'@a", "5.0", "6.0"],
    ]


def test_geo_is_written_in_decimal_degrees(tmp_path):
    write_tour(tmp_path / "tour.csv", Instance.from_coordinates([[38.30, -20.45]], "GEO"), [0])
    assert load_instance(tmp_path / "tour.csv").coordinates.tolist() == [[38.5, -20.75]]


def test_a_tour_may_end_where_it_began(tmp_path):
    (tmp_path / "t").write_text("tour_section\n2 3 1 2\n")
    assert read_tour(tmp_path / "t", Instance.from_coordinates(POINTS)).tolist() == [1, 2, 0]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("TOUR_SECTION\n0 1 2 -1", "line 2: the instance has no city '0'"),
        ("TOUR_SECTION\n1\n2\n2\n-1", "line 4: city '2' is visited twice"),
        ("TOUR_SECTION\n1 3 -1", "2 of 3 cities and misses '2'"),
        ("TOUR_SECTION\n1 2 3 -1\n3 2 1 -1", "line 3: a second tour"),
        ("DIMENSION: 3", "no TOUR_SECTION"),
        ("x,y\n1,2", "no heading id"),
        ('{"tour": [1, 2, 9]}', "stop 3: the instance has no city '9'"),
        ("", "no cities"),
        ('{"tour": 1}', "no JSON object"),
        ("PK\x03\x04 damaged", "not a readable workbook"),
    ],
)
def test_faults(tmp_path, text, cause):
    (tmp_path / "bad.tour").write_text(text)
    with pytest.raises(InputError, match=f"bad.tour: .*{cause}"):
        read_tour(tmp_path / "bad.tour", Instance.from_coordinates(POINTS))
