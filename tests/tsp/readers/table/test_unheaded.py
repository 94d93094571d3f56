"""Counts, EOF, and cells that are not clean, in files without headings."""

import numpy as np
import pytest

from tests.tsp.samples import KM, NAMES, XY, each, text

BARE = text(XY, " ")
WITH_IDS = each("{i} {a} {b}", XY) + "\n"


@pytest.mark.parametrize(
    "content",
    [
        *(f"{count}\n{rows}" for count in ("5", "5 2", "2\n5") for rows in (BARE, WITH_IDS)),
        "5,2\n" + text(XY),
        "5,\n" + text(XY),
        "5 2\n" + text(XY),
        "5 2\n" + each("{n} {a} {b}", XY),
        "5 100 100\n" + BARE,
        "towns\n5\nx y\n" + BARE,
        "5 2\nx y\n" + BARE,
        "2024\nx y\n" + BARE,
        WITH_IDS + "EOF\n",
        "5\n" + WITH_IDS + "eof",
        each("{i}0 {a} {b}", XY) + "\nEOF\n",
        "NODE_COORD_SECTION\n" + WITH_IDS + "EOF\n",
        each("{i}) {a} {b}", XY),
        each("{n},{a},{b},$5", XY),
        each("{n},{a},{b},15 min,08:30,2024-05-0{i}", XY),
        each("[{n}],{a},{b}", XY),
        each("S{i},01.05.2024,{a},{b},+41 44 555 12", XY),
        each("{a};{b};1, 3", XY),
        "# x and y\n" + WITH_IDS,
        "# x y coordinates\n" + WITH_IDS,
        each("({i}) {a} {b}", XY),
        "Depot: (1, 2)\n\n" + text(XY, ";"),
    ],
)
def test_the_lines_around_the_places_are_passed_over(load, content):
    instance = load(content)
    assert (instance.coordinates.tolist(), instance.metric) == (XY, "euclidean")


def test_the_description_owns_up_to_a_count_that_looks_like_a_city(load):
    assert load("5 2\n" + BARE).description.endswith("line 1 taken for the count")
    assert len(load("5 2\n" + BARE, columns="lat,lon")) == 5
    assert len(load("x y\n5 2\n" + BARE)) == len(load("48 2\n" + BARE)) == 6


def test_many_lines_of_comments(load):
    assert load("# a remark\n" * 200 + BARE).coordinates.tolist() == XY


def test_three_dimensions(load):
    assert load("5 3\n" + each("{a} {b} 7", XY)).coordinates.tolist() == [[*p, 7] for p in XY]
    assert load("5 3\n" + WITH_IDS).coordinates.tolist() == XY


@pytest.mark.parametrize("count", ["5", "5 5", "towns\n5"])
@pytest.mark.parametrize("diagonal", ["0", "-1", "9999", "-", "nan"])
def test_a_count_above_a_matrix(load, count, diagonal):
    rows = text(([km or diagonal for km in row] for row in KM), " ")
    assert load(f"{count}\n{rows}").matrix.tolist() == KM


@pytest.mark.parametrize("count", ["4", "7", "500", "4 2", "6 2", "9 2", "500 2"])
@pytest.mark.parametrize("rows", [BARE, WITH_IDS, each("{n} {a} {b}", XY), text(KM, " ")])
def test_a_count_that_does_not_fit(refusal, count, rows):
    message = refusal(f"{count}\n{rows}")
    assert "line 1" in message and "count" in message and "5 cities follow" in message


def test_a_first_city_that_may_be_a_count_needs_the_option(load, refusal):
    assert "--columns x,y" in refusal("100 2\n" + each("{a}.5 {b}.5", XY))
    assert len(load("6 2\n" + BARE, columns="x,y")) == 6


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (each("{i} {a}m {b}", XY), "line 1: '4m' is not a number"),
        (each("{i} {a} {b};", XY).replace(" ", "\t"), "line 1: '9;' is not a number"),
        (each("{i},{a},{b}yd", XY), "line 1: '9yd' is not a number"),
        (each("{i},{a}°N,{b}°E,7", XY), "line 1: '4°N' is not a number"),
        (each("{i},n/a,{b}", XY), "line 1: 'n/a' is not a number"),
        (each("{i},,{b}", XY), "may be an id or x"),
        (each("{i},{n},{b}", XY), "may be an id or x"),
        (each("{i} ({a}, {b}) 7", XY), "'(4,' is not a number"),
        ("<0 41 26 33>\n<41 0 57 60>\n<26 57 0 49>\n<33 60 49 0>\n", "'<0' is not a number"),
        ("0 4 5 6\n4 0 7 8\n5 7 0 9\n6 8 0\n", "line 4 has fewer cells"),
        ("1 2 5\n2 3 7\n3 4 9\n4 1 3\n", "from,to,distance"),
        ("0,4,closed\n4,0,closed\n5,6,0\n", "'closed' is not a number"),
        ("4;9\n" + each("{a}.5,{b}", XY), "line 1"),
        ("Ash;4;9\n" + each("{n},{a},{b}", XY), "line 1"),
        (WITH_IDS + "EOF\n" + WITH_IDS, "line 6: data follows EOF"),
    ],
)
def test_no_cell_is_dropped_so_that_the_rest_passes(refusal, content, cause):
    assert cause in refusal(content)


def test_a_first_city_without_coordinates_is_no_header(refusal):
    assert "line 1: x is 'n/a'" in refusal(
        "Fir,n/a,n/a\n" + each("{n},{a},{b}", XY), columns="name,x,y"
    )


@pytest.mark.parametrize("diagonal", ["", "-", "NaN", "NA", "x"])
def test_nothing_on_the_diagonal(load, diagonal):
    rows = [[km or diagonal for km in row] for row in KM]
    assert load(text(rows)).matrix.tolist() == KM
    for labels in (NAMES, range(1, 6)):
        body = ([label, *row] for label, row in zip(labels, rows, strict=True))
        assert load(text([["", *labels], *body])).matrix.tolist() == KM


@pytest.mark.parametrize("count", [3, 5])
def test_nothing_on_the_diagonal_between_spaces(load, count):
    rows = [
        [name, *(km or "  " for km in row[:count])] for name, row in zip(NAMES, KM, strict=True)
    ]
    instance = load(text([["", *NAMES[:count]], *rows[:count]], " "))
    assert instance.matrix.tolist() == [row[:count] for row in KM[:count]]


def test_ids_on_the_sides_are_no_city(load, refusal):
    def numbered(matrix):
        return [range(len(matrix) + 1), *([i, *row] for i, row in enumerate(matrix, start=1))]

    twice = np.kron(np.ones((2, 2), int), KM) + 1 - np.eye(10, dtype=int)
    assert load(text(numbered(twice))).matrix.tolist() == twice.tolist()
    assert "may hold ids or distances" in refusal(text(numbered(KM)))
    assert load(text(numbered(KM)[1:])).matrix.tolist() == KM
    on_a_line = abs(np.arange(12)[:, None] - np.arange(12))
    assert load(text(on_a_line)).matrix.tolist() == on_a_line.tolist()
