"""What `route` takes for its places and its ends."""

import csv
import pickle

import numpy as np
import pytest

from optuna_psoacs import InputError, Instance, Route, route, write_route

POINTS = [[0, 0], [3, 4], [3, 0], [0, 4]]


def test_a_path_an_array_and_a_matrix_are_places(tmp_path):
    path = tmp_path / "farms.csv"
    path.write_text("x,y\n0,0\n3,4\n3,0\n0,4\n")
    matrix = Instance.from_coordinates(POINTS).distances(*np.ogrid[:4, :4])
    for places in (path, str(path), POINTS, np.array(POINTS), matrix):
        assert route(places).length == 14


def test_a_data_frame_comes_back_in_route_order(tmp_path):
    pandas = pytest.importorskip("pandas")
    towns = {
        "town": ["A", "C", "B"],
        "lat": [50, 52, 51],
        "lon": [7, 7, 7],
        "zip": ["01", "03", "02"],
    }
    frame = pandas.DataFrame(towns)
    found = route(frame, start="A", open=True)
    assert found.length == pytest.approx(222.4, abs=0.1)
    assert frame.iloc[found.tour]["town"].tolist() == ["A", "B", "C"]
    write_route(tmp_path / "o.csv", frame, found)
    rows = csv.DictReader((tmp_path / "o.csv").read_text().splitlines())
    assert [row["zip"] for row in rows] == ["01", "02", "03"]


def test_a_number_is_an_id_and_an_index_counts_from_0():
    assert route(POINTS, start=3).tour[0] == 2
    tour = route(POINTS, start_index=np.int64(3), end_index=0).tour
    assert (tour[0], tour[-1]) == (3, 0)
    assert route(POINTS, start=1, end_index=0).closed
    assert route(Instance.from_coordinates(POINTS, ids=[3, 2, 1, 0]), start=0).tour[0] == 3


@pytest.mark.parametrize(
    ("ends", "message"),
    [
        ({"start": 0}, "start_index="),
        ({"end": 0}, "end_index="),
        ({"start": 1, "start_index": 0}, "not both"),
        ({"end_index": 4}, "last place's is 3"),
        ({"start_index": -1}, "at least 0"),
        ({"start_index": True}, "whole number"),
    ],
)
def test_bad_ends(ends, message):
    with pytest.raises(InputError, match=message):
        route(POINTS, **ends)


def test_write_route_spares_the_file_of_the_places(tmp_path):
    path = tmp_path / "farms.csv"
    path.write_text("x,y\n0,0\n3,4\n")
    with pytest.raises(InputError, match="would overwrite"):
        write_route(tmp_path / "." / "farms.csv", path, route(path))
    assert path.read_text() == "x,y\n0,0\n3,4\n"


def test_a_route_pickled_without_a_proof_has_none():
    stored = b"coptuna_psoacs.routing.planning\nRoute\n)\x81(Vlength\nI14\ndb."
    found = pickle.loads(stored)
    assert (type(found), found.length, found.proven) == (Route, 14, False)
