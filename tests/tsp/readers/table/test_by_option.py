"""--columns, and sheets that hold more than the places."""

import itertools

import pytest

from tests.tsp.samples import DEGREES, NAMES, XY, each, text, workbook

ROWS = [[name, *point] for name, point in zip(NAMES, XY, strict=True)]
PLACES = [["name", "x", "y"], *ROWS]
FLEET = [
    ["id", "name", "load"],
    *([i, f"Van {i}", 800] for i in range(1, 9)),
    ["Total", None, 6400],
]


def side_by_side(*tables):
    widths = [max(map(len, table), default=1) for table in tables]
    return [
        [
            cell
            for row, width in zip(rows, widths, strict=True)
            for cell in [*row, *[None] * width][:width]
        ]
        for rows in itertools.zip_longest(*tables, fillvalue=[])
    ]


def as_csv(rows):
    return text([("" if cell is None else cell) for cell in row] for row in rows)


@pytest.mark.parametrize("write", [as_csv, lambda rows: workbook(Sheet=rows)])
@pytest.mark.parametrize(
    ("tables", "columns"),
    [
        ((PLACES, [], FLEET), None),
        ((PLACES, [], FLEET[:3]), None),
        ((FLEET, [], PLACES), None),
        (([[], [], *PLACES], [], FLEET), None),
        ((PLACES, [], [[2023, 2024], [300, 280]]), None),
        ((PLACES, [["Notes"], ["call first"], *[[]] * 6, ["ask Kim"]]), None),
        ((ROWS, [], [[], ["call first"], *[[]] * 6, ["ask Kim"]]), None),
        ((PLACES, [], FLEET), "x,y"),
        ((PLACES, FLEET), "x,y"),
        (([*PLACES, [], ["Source: survey"], ["* in km"]],), None),
        ((PLACES, [], FLEET), "name,x,y"),
        ((PLACES, [], [["name", "x", "y"], ["Fir", 1, 2]]), "name,x,y"),
        (([["name", "x", "y"], ["Fir", 1, 2]], [], PLACES), "-,-,-,-,name,x,y"),
        (([["Ort", "Ost", "Nord"], *ROWS], [], [[2023, 2024], [300, 280]]), "Ost,Nord"),
        (([["Ort", "Ost", "Nord"], *ROWS], [], [[2023, 2024], [300, 280]]), "name,x,y"),
        (([["x", "y"], [1, 2]], [], [[], *ROWS]), "-,-,-,name,x,y"),
        (([], ROWS, [], [[2023, 2024], [300, 280]]), "name,x,y"),
    ],
)
def test_what_stands_beside_the_places_is_passed_over(load, write, tables, columns):
    instance = load(write(side_by_side(*tables)), columns=columns)
    assert (instance.coordinates.tolist(), instance.names) == (XY, NAMES)
    assert instance.ids == (1, 2, 3, 4, 5)


def test_another_tables_names_are_not_borrowed(load):
    assert load(as_csv(side_by_side([["x", "y"], *XY], [], FLEET[:3]))).names is None


@pytest.mark.parametrize(
    ("row", "columns"), [(["Fir"], None), (["Fir"], "x,y"), ([None, None, None, 12], None)]
)
def test_a_place_without_coordinates_is_no_note(refusal, row, columns):
    places = [["name", "x", "y", "load"], *([*row, 7] for row in ROWS), row]
    assert "line 7 has no x" in refusal(as_csv(side_by_side(places, [], FLEET)), columns=columns)


WIDE = "Nr,Stop,Breite,Länge,x,y,load\n" + each("{i}0,{n},{a},{b},1,2,7", DEGREES)


@pytest.mark.parametrize(
    ("content", "columns"),
    [
        (WIDE, "lat=Breite,lon=Länge"),
        (WIDE, "Stop, lon=länge, lat=BREITE"),
        ("City,x,y,Longitude,Latitude\n" + each("{n},1,2,{b},{a}", DEGREES), "lat,lon"),
        (
            "City,to_lat,to_lon,from_lat,from_lon\n" + each("{n},1,2,{a},{b}", DEGREES),
            "from_lat,from_lon",
        ),
        ("lon,lat,name\n" + each("{b},{a},{n}", DEGREES), "name,lat,lon"),
    ],
)
def test_the_option_names_the_wanted_headings(load, content, columns):
    instance = load(content, columns=columns)
    assert (instance.coordinates.tolist(), instance.names) == (DEGREES, NAMES)
    assert instance.metric == "great_circle"


def test_a_full_list_overrules_the_headings_aloud(load):
    with pytest.warns(UserWarning, match="'lon' is taken for the latitude"):
        instance = load("lon,lat\n" + text(DEGREES), columns="lat,lon")
    assert instance.coordinates.tolist() == DEGREES


@pytest.mark.parametrize(
    ("columns", "cause"),
    [
        ("Breite,Höhe", "headings that the file has"),
        ("Breite,Länge,load", "write the meaning before it"),
        ("lat=Breite,y", "write the meaning before it"),
        ("load", "names one column of numbers"),
        ("-,-,-,-,-,-,-,-,x,y", "holds no cities"),
        ("lat,lon", "7 columns and --columns lists 2"),
    ],
)
def test_wrong_options(refusal, columns, cause):
    assert cause in refusal(WIDE, columns=columns)
