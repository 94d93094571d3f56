import json
from xml.etree import ElementTree

import pytest

from optuna_psoacs import InputError, Instance, load_instance, read_tour, write_tour
from optuna_psoacs.tsp.tours import write_stops

NAMES = ["<b>A & B</b>", '"Zürich"\x00', "=1+1"]
PLACES = Instance.from_coordinates([[60, 10], [1e-7, 350], [42, 12]], "great_circle", names=NAMES)


@pytest.mark.parametrize("closed", [False, True])
def test_geojson_has_the_line_and_the_stops_longitude_first(tmp_path, closed):
    write_stops(tmp_path / "r.geojson", PLACES, [2, 0, 1], closed=closed, length=5.5)
    line, *stops = json.loads((tmp_path / "r.geojson").read_text())["features"]
    positions = [[12, 42], [10, 60], [-10, 1e-7]]
    assert line["geometry"]["coordinates"] == positions + positions[:1] * closed
    assert [stop["geometry"]["coordinates"] for stop in stops] == positions
    assert stops[2]["properties"] == {"stop": 3, "id": 2, "name": NAMES[1]}


def test_a_leg_across_the_date_line_is_cut_there(tmp_path):
    islands = Instance.from_coordinates([[-10, 170], [-20, -170]], "great_circle")
    write_stops(tmp_path / "r.geojson", islands, [0, 1], closed=False, length=1)
    line = json.loads((tmp_path / "r.geojson").read_text())["features"][0]["geometry"]
    assert line["coordinates"] == [[[170, -10], [180, -15]], [[-180, -15], [-170, -20]]]


def test_gpx_keeps_names_as_text_and_numbers_plain(tmp_path):
    write_tour(tmp_path / "r.GPX", PLACES, [0, 1, 2])
    root = ElementTree.parse(tmp_path / "r.GPX").getroot()
    points = root.findall("{*}rte/{*}rtept")
    assert [p.findtext("{*}name") for p in points] == [NAMES[0], '"Zürich" ', NAMES[2], NAMES[0]]
    assert points[1].attrib == {"lat": "0.0000001", "lon": "-10.0"}
    assert len(root.findall("{*}wpt")) == 3


def test_kml_has_the_stops_and_the_line_and_reads_back(tmp_path):
    write_tour(tmp_path / "r.kml", PLACES, [2, 0, 1])
    *stops, line = ElementTree.parse(tmp_path / "r.kml").findall("{*}Document/{*}Placemark")
    assert [stop.findtext("{*}name") for stop in stops] == [NAMES[2], NAMES[0], '"Zürich" ']
    positions = line.findtext("{*}LineString/{*}coordinates").split()
    assert positions == ["12.0,42.0", "10.0,60.0", "-10.0,0.0000001", "12.0,42.0"]
    assert read_tour(tmp_path / "r.kml", PLACES).tolist() == [2, 0, 1]
    assert load_instance(tmp_path / "r.kml").coordinates[0].tolist() == [42, 12]


def test_tsplib_degrees_and_minutes_become_decimal(tmp_path):
    write_tour(tmp_path / "r.geojson", Instance.from_coordinates([[38.30, -9.15]], "GEO"), [0])
    [stop] = json.loads((tmp_path / "r.geojson").read_text())["features"]
    assert stop["geometry"]["coordinates"] == [-9.25, 38.5]


def test_places_on_a_plane_are_refused(tmp_path):
    with pytest.raises(InputError, match="latitudes and longitudes"):
        write_tour(tmp_path / "r.gpx", Instance.from_coordinates([[0, 0], [1, 1]]), [0, 1])
    assert not list(tmp_path.glob("*.gpx"))
