import numpy as np
import pytest

from tests.tsp.samples import DEGREES, NAMES, XY, each

CELLS = each('{n},"{a}, {b}"', DEGREES)


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("name,coordinates", '{n},"{a}, {b}"'),
        ("", '{n},"{a}, {b}"'),
        ('Trip 2024\n\nname,"lat, lon"', '{n},"{a},{b}"'),
        ("name,Location,load,minutes", '{n},"({a}, {b})",7,{i}'),
        ("name,geocode", "{n},{a} {b}"),
        ("Kunde;Standort", "{n};{a}, {b}"),
        ("name;GPS", "{n};{a}, {b}"),
        ("name;lat,lon", "{n};{a},{b}"),
        ("id\tname\twhere", "{i}\t{n}\t{a}, {b}"),
        ("", "{n}\t{a}, {b}"),
        ("LonLat,name", '"[{b}, {a}]",{n}'),
        ("WKT,name,description", '"POINT ({b} {a})",{n},'),
    ],
)
def test_latitude_and_longitude_in_one_cell(load, header, row):
    instance = load(f"{header}\n{each(row, DEGREES)}\n")
    assert (instance.coordinates.tolist(), instance.names) == (DEGREES, NAMES)
    assert instance.description.startswith("5 cities, latitude/longitude, great-circle km")


@pytest.mark.parametrize(
    "cell",
    [
        "-33,925, 18,425",
        "33.925° S, 18.425° E",
        "18.425E 33.925S",
        "S 33.925 E 18.425",
        "33°55'30.0\"S 18°25'30.0\"E",
        "33°55′30″S, 18°25′30″E",
        "S 33° 55.5' E 18° 25.5'",
        "−33.925, 18.425",
    ],
)
def test_spellings_of_one_position(load, cell):
    instance = load(f"name\tposition\nCape Town\t{cell}\nFrankfurt\t50.11, 8.68\n")
    assert instance.coordinates == pytest.approx(np.array([[-33.925, 18.425], DEGREES[0]]))


def test_a_single_column(load):
    assert load("coordinates\n" + each('"{a}, {b}"', DEGREES)).coordinates.tolist() == DEGREES


@pytest.mark.parametrize(
    ("row", "points", "columns", "metric"),
    [
        ('{n},"({a}, {b})"', XY, "xy", "euclidean"),
        ('{n},"{a}, {b}"', XY, "name,xy", "euclidean"),
        ('{n},"[{b}, {a}]"', DEGREES, "lonlat", "great_circle"),
        ('{n},"[{a}, {b}]"', DEGREES, "latlon=where", "great_circle"),
        ("{n},{a}, {b}", DEGREES, "name,lat,lon", "great_circle"),
    ],
)
def test_a_doubtful_cell_needs_the_option(load, refusal, row, points, columns, metric):
    content = f"name,{'where' if '=' in columns else 'coordinates'}\n" + each(row, points)
    assert "--columns" in refusal(content)
    instance = load(content, columns=columns)
    assert (instance.coordinates.tolist(), instance.metric, instance.names) == (
        points,
        metric,
        NAMES,
    )


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (CELLS.replace("49.45, ", ""), "line 2: '11.08' is not a position"),
        (CELLS.replace("49.45, 11.08", "49,45"), "line 2: '49,45' is not a position"),
        (CELLS.replace("50.11, 8.68", "not found"), "line 1 has no position"),
        (CELLS.replace("50.11, 8.68", "n/a"), "line 1"),
        (CELLS.replace("50.11, 8.68", ""), "line 1"),
        (CELLS.replace("49.45, 11.08", ""), "line 2 has no position"),
        (CELLS.replace("50.11", "5O.11"), "line 1: '5O.11, 8.68' is not a position"),
        ("name,gps\n" + CELLS.replace("50.11, 8.68", ""), "line 2 has no position"),
        (
            "name,gps\n" + CELLS.replace("50.11, 8.68", "unknown"),
            "line 2: 'unknown' is not a position",
        ),
        ("name,latlon\n" + CELLS.replace("49.45", "149.45"), "line 3: 149.45 is out of range"),
        (CELLS.replace("49.45, 11.08", "49.45N, 11.08N"), "is not a position"),
        (each('"{a}, {b}","{b}, {a}"', DEGREES), "columns 1 and 2 both hold positions"),
    ],
)
def test_faults(refusal, content, cause):
    assert cause in refusal(content)
