import csv
import gzip
import io
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from optuna_psoacs.errors import InputError
from optuna_psoacs.tsp import Instance, load_instance, read_tour, write_tour

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")  # Random values give warnings.

coordinate = st.integers(-(10**9), 10**9).map(lambda i: i / 64) | st.integers(-3, 3).map(float)
points = st.lists(st.tuples(coordinate, coordinate), min_size=1, max_size=8)
weight = st.floats(0, 1e9) | st.integers(0, 5) | st.just(math.inf)
matrices = st.integers(1, 6).flatmap(
    lambda n: st.lists(st.lists(weight, min_size=n, max_size=n), min_size=n, max_size=n)
)
dialects = st.fixed_dictionaries(
    {
        "separator": st.sampled_from(",;\t| "),
        "end": st.sampled_from(["\n", "\r\n", "\r"]),
        "mark": st.sampled_from(".,"),
        "encoding": st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    }
)
SAMPLES = [
    b"TYPE: TSP\nDIMENSION: 3\nEDGE_WEIGHT_TYPE: GEO\nNODE_COORD_SECTION\n1 0 0\n2 3.5 0\n3 3 4",
    b"DIMENSION: 2\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: UPPER_DIAG_ROW\n"
    b"EDGE_WEIGHT_SECTION\n0 7\n0\nDISPLAY_DATA_SECTION\n1 0 0\n2 1 1\n",
    b'Trip\nid;name;lat;lon\n1;"A";1,5;2\n2;B;3;4\n',
    b"1 2\n3 4\n5 6\n",
    b",A,B,C\nA,0,1,inf\nB,2,0,3\nC,4,5,0\n",
    b",1,2\n1,0,4\n2,5,0\n",
    b"0 1 2 3\n1 0 4 5\n2 4 0 6\n3 5 6 0\n",
    b"4\n,A,B,C\nB,1\nC,2,3\nD,4,5,6\n",
    b"from;to;km\nA;B;1\nB;C;2,5\nC;A;3\n",
    b'name,gps\nA,"1.5, 2.5"\nB,"3.5, 4.5"\n',
    b"d = array([[0, 1., 2],  # A\n [1, 0, inf], [2, 3, 0]], dtype=float)",
    b'{"stops": [{"name": "A", "at": {"lat": 1, "lon": 2}}, {"at": {"lat": 3, "lon": 4}}]}',
    b'{"durations": [[0, null], [2, 0]], "sources": [{"location": [1, 2]}, {"name": "B"}]}',
    b'{"type": "Feature", "geometry": {"type": "MultiPoint", "coordinates": [[1, 2], [3, 4]]}}',
    b'<gpx><wpt lat="1" lon="2"><name>A</name></wpt><rte><rtept lat="1" lon="2"/></rte></gpx>',
    b"<kml><Placemark><Point><coordinates>1,2,0</coordinates></Point></Placemark></kml>",
    b'{"type": "MultiPolygon", "coordinates": [[[[1, 2], [3, 4], [3, 2], [1, 2]]]]}',
    b"<kml><Placemark><Polygon><coordinates>1,2 3,4 3,2</coordinates></Polygon></Placemark></kml>",
    b'{"A": {"B": {"km": 1, "min": 2}}, "B": {"A": {"km": 3}, "B": {}}}',
    gzip.compress(b"x,y\n1,2\n", mtime=0),
]
PIECES = [
    b"",
    b"nan",
    b"1e999",
    b"9" * 400,
    b"\r\n",
    *(bytes([b]) for b in b'\n\0\xff ",;-.0#A[]{}<'),
]
edits = st.lists(
    st.tuples(st.integers(0, 200), st.integers(0, 12), st.sampled_from(PIECES)),
    min_size=1,
    max_size=4,
)


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("properties") / "input"


def read_back(path, rows, separator, end, mark, encoding):
    text = io.StringIO()
    cells = [[str(cell).replace(".", mark) for cell in row] for row in rows]
    csv.writer(text, delimiter=separator, lineterminator=end).writerows(cells)
    path.write_bytes(text.getvalue().encode(encoding))
    try:
        return load_instance(path)
    except InputError as error:
        assert "--decimal" in str(error)
        return load_instance(path, decimal=mark)


@given(points, st.permutations(range(4)), dialects)
def test_places_survive_any_dialect(path, points, order, dialect):
    rows = [["id", "name", "x", "y"]]
    rows += [[i + 5, f'Café "{i}", 1; 2', x, y] for i, (x, y) in enumerate(points)]
    instance = read_back(path, [[row[i] for i in order] for row in rows], **dialect)
    assert instance.fingerprint == Instance.from_coordinates(points).fingerprint
    assert instance.names == tuple(row[1] for row in rows[1:])


@given(matrices, st.sampled_from(["Stop {}", "{}"]), dialects)
def test_matrices_survive_any_dialect(path, matrix, label, dialect):
    matrix = [[*row[:i], 0, *row[i + 1 :]] for i, row in enumerate(matrix)]
    labels = [label.format(i) if len(matrix) > 1 else "A" for i in range(len(matrix))]
    rows = [["from", *labels], *([name, *row] for name, row in zip(labels, matrix, strict=True))]
    assert read_back(path, rows, **dialect).fingerprint == Instance.from_matrix(matrix).fingerprint


@given(points, st.sampled_from(["EUC_2D", "CEIL_2D", "ATT", "GEO"]), st.data())
def test_tsplib_instances_and_tours_survive(path, points, metric, data):
    ids = data.draw(st.permutations(range(len(points))))
    rows = "".join(f"{i} {x} {y}\n" for i, (x, y) in zip(ids, points, strict=True))
    path.write_text(
        f"DIMENSION: {len(ids)}\nEDGE_WEIGHT_TYPE: {metric}\nNODE_COORD_SECTION\n{rows}"
    )
    instance = load_instance(path)
    assert instance.fingerprint == Instance.from_coordinates(points, metric).fingerprint
    tour = data.draw(st.permutations(range(len(points))))
    write_tour(path, instance, tour)
    assert read_tour(path, instance).tolist() == tour


@settings(max_examples=900)
@given(
    st.sampled_from(SAMPLES), edits, st.sampled_from([None, None, "matrix", "id,x,y", "name=name"])
)
def test_a_damaged_file_loads_or_raises_our_error(path, content, edits, columns):
    for position, length, piece in edits:
        start = position % (len(content) + 1)
        content = content[:start] + piece + content[start + length :]
    path.write_bytes(content)
    try:
        instance = load_instance(path, columns=columns)
    except InputError as error:
        assert str(error).startswith(f"{path}: ") and str(error).isprintable()
    else:
        cities = np.arange(len(instance))
        assert (instance.distances(cities[:, None], cities) >= 0).all()
