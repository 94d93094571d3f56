"""JSON, and lists as programs print them."""

import json
import math
import pprint

import numpy as np
import pytest

from tests.tsp.samples import DEGREES, KM, NAMES, XY, each

ROWS = ",\n".join(map(str, KM))
SLOW = [[2 * km for km in row] for row in KM]
STOPS = [{"name": n, "location": [lon, lat]} for n, (lat, lon) in zip(NAMES, DEGREES, strict=True)]
OSRM = {"code": "Ok", "durations": SLOW, "distances": KM, "sources": STOPS, "destinations": STOPS}


@pytest.mark.parametrize(
    "content",
    [
        json.dumps(KM),
        json.dumps(KM, indent=2),
        json.dumps(KM).encode("utf-16"),
        json.dumps([KM]),
        json.dumps(KM).replace("0", '"n/a"', 1),
        json.dumps([[str(km) for km in row] for row in KM]),
        json.dumps([[km or None for km in row] for row in KM]),
        json.dumps([[km or math.nan for km in row] for row in KM]),
        json.dumps({"distance_matrix": KM, "num_vehicles": 1, "depot": 0}),
        json.dumps({"data": {"matrix": KM}}),
        json.dumps([row[:i] for i, row in enumerate(KM)]),
        json.dumps([row[i:] for i, row in enumerate(KM)]),
        json.dumps(np.tril(KM).tolist()),
        json.dumps([row[: i + 1] + [None] * (4 - i) for i, row in enumerate(KM)]),
        pprint.pformat(KM, width=30),
        str(np.array(KM)),
        "D = [" + "\n".join(" ".join(map(str, row)) for row in KM) + "]",
        np.array2string(np.array(KM, float), max_line_width=16),
        repr(np.array(KM, np.float32)),
        repr([list(row) for row in np.array(KM)]),
        repr(list(np.array(KM))),
        repr(tuple(map(tuple, KM))),
        ROWS,
        "5\n" + ROWS.replace(",\n", "\n"),
        f"Distances (km):\n[{ROWS}]",
        f"# Kim's table\nn = 5\ndata['distance_matrix'] = [  # in km\n{ROWS},\n]\n",
        f"import numpy as np\n\nkm = np.array([{ROWS}])\n",
        f"[{ROWS}]".replace("[0,", "[float('inf'),")
        .replace(" 0]", " np.inf]")
        .replace(" 0,", " math.inf,"),
        f"int km[5][5] = [{ROWS}];".translate(str.maketrans("[]", "{}")).replace("{5}", "[5]"),
        "D = [" + "; ".join(" ".join(map(str, row)) for row in KM) + "];",
        f"```json\n[{ROWS}]\n```",
    ],
)
def test_spellings_of_one_matrix(load, content):
    assert load(content).matrix.tolist() == KM


@pytest.mark.parametrize(
    "value",
    [
        {"cities": NAMES, "distances": KM},
        {"columns": NAMES[::-1], "index": NAMES, "data": [row[::-1] for row in KM]},
        dict(zip(NAMES, KM, strict=True)),
        {a: dict(zip(NAMES, row, strict=True)) for a, row in zip(NAMES, KM, strict=True)},
        [["", *NAMES], *([name, *row] for name, row in zip(NAMES, KM, strict=True))],
    ],
)
@pytest.mark.parametrize("write", [json.dumps, repr])
def test_matrices_with_names(load, value, write):
    instance = load(write(value))
    assert (instance.matrix.tolist(), instance.names) == (KM, NAMES)


@pytest.mark.parametrize(
    ("content", "names"),
    [
        (json.dumps(XY), None),
        (json.dumps({"points": XY}), None),
        (str(np.array(XY)), None),
        (each("({a}, {b})", XY), None),
        (f"[{each('Point(x={a}, y={b})', XY, ', ')}]", None),
        (f"[{each('[{i}, {a}, {b}]', XY, ', ')}]", None),
        (each("{n}: ({a}, {b})", XY), NAMES),
        (f"[{each('({n!r}, {a}, {b})', XY, ', ')}]", NAMES),
        (f"cities = {{{each('{n!r}: ({a}, {b})', XY, ', ')}}}", NAMES),
        ("[" + each('{{"name": "{n}", "x": {a}, "y": "{b}", "tags": []}}', XY, ",") + "]", NAMES),
        ("[" + each("{{name: '{n}', pos: {{y: {b}, x: {a}}}}},", XY) + "]", NAMES),
        (each('{{"city": "{n}", "x": {a}, "y": {b}}}', XY), NAMES),
        (json.dumps({"name": NAMES, "x": [x for x, _ in XY], "y": [y for _, y in XY]}), NAMES),
        (
            json.dumps(
                {k: {n: p[i] for n, p in zip(NAMES, XY, strict=True)} for i, k in enumerate("xy")}
            ),
            NAMES,
        ),
        (f"x = {[x for x, _ in XY]}\ny = {[y for _, y in XY]}\n", None),
    ],
)
def test_places_on_a_plane(load, content, names):
    instance = load(content)
    assert (instance.coordinates.tolist(), instance.names, instance.metric) == (
        XY,
        names,
        "euclidean",
    )


@pytest.mark.parametrize(
    ("wrap", "item", "columns"),
    [
        ("[%s]", '{{"lng": {b}, "lat": {a}, "name": "{n}"}}', None),
        (
            '{"vans": [{"id": 1}], "stops": [%s]}',
            '{{"title": "{n}", "geometry": {{"location": {{"lat": {a}, "lng": {b}}}}}}}',
            None,
        ),
        ("{%s}", '"{n}": {{"latitude": {a}, "longitude": {b}}}', None),
        ("[%s]", '{{"name": "{n}", "at": "{a}, {b}"}}', None),
        ("[%s]", '{{"name": "{n}", "coordinates": [{b}, {a}]}}', "lonlat"),
        ("[%s]", '{{"name": "{n}", "north": {a}, "east": {b}}}', "lat=north,lon=east"),
    ],
)
def test_places_in_degrees(load, refusal, wrap, item, columns):
    content = wrap % each(item, DEGREES, ",\n")
    if columns:
        assert "--columns" in refusal(content)
    instance = load(content, columns=columns)
    assert (instance.coordinates.tolist(), instance.names) == (DEGREES, NAMES)
    assert instance.metric == "great_circle"


def test_a_list_has_no_count_or_total(load):
    assert len(load(json.dumps([[5, 2], *XY]))) == 6
    assert len(load(json.dumps([*XY, np.sum(XY, axis=0).tolist()]))) == 6


def cells(write):
    return [[write(km) for km in row] for row in KM]


@pytest.mark.parametrize(
    "reply",
    [
        OSRM,
        {"sources_to_targets": cells(lambda km: {"distance": km, "time": 2 * km})},
        {"sources_to_targets": {"distances": KM, "durations": SLOW}},
        {"durations": SLOW, "distances": KM},
        {
            "origin_addresses": NAMES,
            "destination_addresses": NAMES,
            "rows": [
                {"elements": row}
                for row in cells(
                    lambda km: {"distance": {"value": km}, "duration": {"value": 2 * km}}
                )
            ],
        },
    ],
)
def test_a_reply_with_two_tables_needs_the_option(load, refusal, reply):
    message = refusal(content := json.dumps(reply))
    assert "--table distances" in message and "--table durations" in message
    assert load(content, table="distances").matrix.tolist() == KM
    assert load(content, table="Durations").matrix.tolist() == SLOW
    assert "has no 'tolls'" in refusal(content, table="tolls")


def test_a_reply_gives_names_and_positions(load):
    instance = load(json.dumps(OSRM), table="distances")
    assert (instance.names, instance.display[:, ::-1].tolist()) == (NAMES, DEGREES)


@pytest.mark.parametrize("count", [2, 3, 5])
def test_null_is_a_missing_edge(load, count):
    rows = [row[:count] for row in KM[:count]]
    rows[0][1] = None
    for value in (rows, {"code": "Ok", "durations": rows}):
        instance = load(json.dumps(value))
        assert (instance.matrix[0, 1], instance.matrix[1, 0]) == (math.inf, 41)


def test_places_beside_a_matrix_or_a_depot_need_the_option(load, refusal):
    content = json.dumps({"locations": XY, "distances": KM})
    assert "--table locations or --table distances" in refusal(content)
    assert load(content, table="locations").coordinates.tolist() == XY
    assert "holds customers and depot" in refusal(json.dumps({"depot": [1, 2], "customers": XY}))


PLACES = "[" + each('{{"x": {a}, "y": {b}}}', XY, ",") + "]"


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (json.dumps(KM)[:-9], "line 1: a bracket is never closed in this JSON"),
        (json.dumps(KM[:-1]), "4 rows of 5 numbers are not a square"),
        (json.dumps(KM).replace("57", "true", 1), "item 2 has 'True'"),
        (json.dumps(KM).replace("57", "NaN", 1), "item 2: the distance nan is not a number"),
        (json.dumps(KM).replace("57", "-1", 1), "item 2: the distance -1 is negative"),
        (json.dumps(KM).replace("57", "", 1), "values are left out"),
        (json.dumps(KM).replace("57", "9" * 400, 1), "too large"),
        (json.dumps(KM).replace("57, ", "", 1), "item 2 has no distance"),
        (json.dumps(KM) + "\n1 2 3\n", "line 2: '1 2 3' stands outside the brackets"),
        ("6\n" + ROWS, "line 1 gives the count 6"),
        (str(np.ones((40, 40))), "values are left out"),
        ("[[0, 5], [7, 0]]", "--columns matrix"),
        ("[4, 9, 51, 3]", "holds no cities"),
        ("[]", "holds no cities"),
        ('{"alpha": 1, "beta": 2}', "holds no cities, only 'alpha', 'beta'"),
        ('{"A": [1, 2], "B": [3, 4], "A": [5, 6]}', "the key 'A' twice"),
        ('{"x": [1, 2, 3], "y": [1, 2]}', "differ in length"),
        (json.dumps([[None, None], *XY]), "item 1: x is 'null'"),
        (json.dumps([[], *XY]), "item 1"),
        (json.dumps([*XY, [1, 2, 3]]), "item 6"),
        (json.dumps([*XY, 7]), "item 6 is not a list"),
        (PLACES.replace('"y": 3', '"y": null'), "item 2 has no y"),
        (PLACES.replace('{"x": 4, "y": 9}', '{"name": "Fir"}'), "item 1 has no x"),
        (PLACES.replace("66", "[66]"), "item 3: x is '[66]'"),
        (
            '{"code": "NoTable", "message": "No route found"}',
            "report of an error, 'No route found'",
        ),
        (
            json.dumps({"code": "Ok", "durations": KM[:2], "sources": STOPS[:2]}),
            "as many destinations",
        ),
        (json.dumps(OSRM | {"durations": None, "sources": STOPS[::-1]}), "other destinations"),
        ("[" * 100_000, "nested over the limit"),
        ("x = " + "((" * 50_000, "nested over the limit"),
    ],
    ids=lambda value: value[:30],
)
def test_faults(refusal, content, cause):
    assert cause in refusal(content)
