import csv
import gzip
import hashlib
import json

import numpy as np
import pytest
import tsplib95

from optuna_psoacs.errors import InputError
from optuna_psoacs.tsp import Instance, catalogue, load_instance, read_tour
from optuna_psoacs.tsp.distances import FORMULAS

CITIES = """NAME : corner
TYPE : TSP
DIMENSION : 3
EDGE_WEIGHT_TYPE : EUC_2D
NODE_COORD_SECTION
1 0 0
2 30 0
3 30 40
EOF
"""
WEIGHTS = """TYPE: TSP
DIMENSION: 3
EDGE_WEIGHT_TYPE: EXPLICIT
EDGE_WEIGHT_FORMAT: FULL_MATRIX
EDGE_WEIGHT_SECTION
0 11 12
11 0 13
12 13 0
"""


def square(instance):
    cities = np.arange(len(instance))
    return instance.distances(cities[:, None], cities)


def oracle(text):
    problem = tsplib95.parse(text)
    nodes = list(problem.get_nodes())
    return [[problem.get_weight(i, j) * (i != j) for j in nodes] for i in nodes]


@pytest.mark.parametrize("metric", [m for m in FORMULAS if m.isupper() and "GEO" not in m])
def test_weight_types_agree_with_tsplib95(load, metric):
    axes = 3 if "3D" in metric or "XRAY" in metric else 2
    points = np.random.default_rng(0).uniform(0, 360, (20, axes)).round(1)
    rows = "".join(f"{i} {' '.join(map(str, point))}\n" for i, point in enumerate(points, 1))
    text = f"DIMENSION: 20\nEDGE_WEIGHT_TYPE: {metric}\nNODE_COORD_SECTION\n{rows}"
    assert square(load(text)).tolist() == oracle(text)


def test_geom_is_whole_metres_on_concordes_sphere(load):
    points = np.random.default_rng(0).uniform((-90, -180), (90, 180), (200, 2)).round(4)
    points[1], points[2] = points[0], points[0] + 1e-4
    rows = "".join(f"{i} {lat} {lon}\n" for i, (lat, lon) in enumerate(points, 1))
    instance = load(f"DIMENSION: 200\nEDGE_WEIGHT_TYPE: GEOM\nNODE_COORD_SECTION\n{rows}")
    # Concorde takes the angle from its sine and cosine, and adds 1 before it cuts off the decimals.
    lat, lon = np.radians(points).T
    unit = np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
    angles = np.arctan2(np.linalg.norm(np.cross(unit[:, None], unit), axis=2), unit @ unit.T)
    assert np.array_equal(square(instance), (6378388 * angles + 1).astype(int) * (1 - np.eye(200)))
    assert instance.distances(0, 1) == 1


@pytest.mark.parametrize("layout", tsplib95.matrix.TYPES)
def test_matrix_formats_agree_with_tsplib95(load, layout):
    count = 25 if layout == "FULL_MATRIX" else 15 if "DIAG" in layout else 10
    weights = list(range(1, count + 1))
    if "DIAG" in layout:
        for city in range(5):
            weights[tsplib95.matrix.TYPES[layout](range(count), 5)[city, city]] = 0
    text = (
        f"TYPE: ATSP\nDIMENSION: 5\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: {layout}\n"
        f"EDGE_WEIGHT_SECTION\n{' '.join(map(str, weights))}\nEOF\n"
    )
    instance = load(text)
    assert square(instance).tolist() == oracle(text)
    assert instance.ids == (1, 2, 3, 4, 5)


@pytest.mark.parametrize(
    "content",
    [
        CITIES.lower(),
        CITIES.replace(" : ", " ").replace("EOF\n", ""),
        CITIES.replace("\n", " \r\r").replace(" 0", "\t0"),
        CITIES.replace("TSP", "TSP (by me)\nCOMMENT: DIMENSION: 9 at EOF\nand more\nCOMMENT: x"),
        CITIES.replace("TYPE : TSP", "COMMENT : Москва").encode("cp1251"),
        f"```text\n{CITIES}```\n",
        CITIES.encode("utf-16"),
        CITIES.encode("utf-16-be"),
        CITIES.encode("utf-32"),
        gzip.compress(CITIES.encode()),
    ],
)
def test_other_spellings_give_the_same_instance(load, content):
    assert load(content).coordinates.tolist() == [[0, 0], [30, 0], [30, 40]]


def test_display_data_goes_by_id(load):
    instance = load(WEIGHTS + "DISPLAY_DATA_SECTION\n2 5 6\n0 1 2\n1 3 4\n")
    assert instance.ids == (0, 1, 2)
    assert instance.display.tolist() == [[1, 2], [3, 4], [5, 6]]


@pytest.mark.parametrize(
    ("text", "old", "new", "cause"),
    [
        (CITIES, "3 30 40\n", "", "line 5: DIMENSION says 3 and 2 cities follow"),
        (CITIES, "EOF", "4 1 1", "line 9: DIMENSION says 3 and more"),
        (CITIES, "3 30", "2 30", "line 8: city 2 is listed twice"),
        (CITIES, "40", "nan", "line 8: city 3 has a coordinate that is not a number"),
        (CITIES, "40", "4_0", "line 8: city 3 has a coordinate"),
        (CITIES, "40", "40,5", "line 8: city 3 has a coordinate"),
        (CITIES, "40", "1e99", "line 8: the coordinate 1e+99 is too large"),
        (CITIES, "40", "40 50", "line 8: '3 30 40 50' is not a city"),
        (CITIES, ": 3", ": 2000000000", "line 3: DIMENSION is over the limit"),
        (CITIES, ": 3", ": three", "line 3: DIMENSION is 'THREE'"),
        (CITIES, "DIMENSION : 3\n", "", "no DIMENSION"),
        (CITIES, "NAME : corner", "DIMENSION : 2", "line 3: DIMENSION appears twice"),
        (CITIES, "NAME : corner", "SCALE : 10", "line 1: 'SCALE' is not a TSPLIB keyword"),
        (CITIES, "NODE_COORD_SECTION\n", "", "line 5: '1 0 0' belongs to no section"),
        (CITIES, "EUC_2D", "SPECIAL", "line 4: EDGE_WEIGHT_TYPE 'SPECIAL' is not supported"),
        (CITIES, "EOF", "FIXED_EDGES_SECTION\n1 2\n-1", "line 9: fixed edges"),
        (CITIES, "EOF", "DEMAND_SECTION\n1 2", "line 9: 'DEMAND_SECTION' is not supported"),
        (CITIES, "EOF", "EDGE_WEIGHT_SECTION\n1 2 3", "line 9: weights are listed"),
        (CITIES, "EOF", "EOF\n" + CITIES, "line 9: data follows EOF"),
        *((CITIES, "TSP", kind, f"line 2: TYPE is '{kind}'") for kind in ("CVRP", "HCP", "SOP")),
        (WEIGHTS, "12 13 0\n", "", "line 5: FULL_MATRIX of 3 cities takes 9 weights and 6"),
        (WEIGHTS, "0 13", "0 l3", "line 7: the weight 'l3' is not a number"),
        (WEIGHTS, "0 13", "0 -13", "line 7: the distance -13 is negative"),
        (WEIGHTS, "0 13", "0 14", "line 7: the distance from city 2 to 3 differs"),
        (WEIGHTS, ": 3", ": 5001", "line 2: DIMENSION is over the limit of 5,000"),
        (WEIGHTS.replace("FULL_MATRIX", "LOWER_DIAG_ROW"), "11 0 13\n12", "0", "themselves"),
    ],
)
def test_faults(refusal, text, old, new, cause):
    assert cause in refusal(text.replace(old, new))


def test_every_library_file_gives_its_published_figures(tsplib):
    if not (tsplib / "index.csv").exists():
        pytest.skip("needs index.csv beside the TSPLIB files")
    rows = list(csv.DictReader((tsplib / "index.csv").read_text().splitlines()))
    assert len(rows) == len(catalogue.entries())
    for row in rows:
        path = tsplib / row["file"]
        digest = hashlib.sha256(path.read_bytes()).hexdigest()
        assert catalogue.entries()[path.stem.lower()].sha256 == digest
        if path.stem == "linhp318":
            with pytest.raises(InputError, match="fixed edges"):
                load_instance(path)
            continue
        instance = load_instance(path)
        assert instance.tour_length(range(int(row["cities"]))) == int(row["file_order_length"])
        assert instance.optimum == int(row["optimum"])


def test_every_optimal_tour_gives_the_optimum(tsplib):
    if not (tours := sorted(tsplib.glob("*.opt.tour"))):
        pytest.skip("needs TSPLIB's optimal tours")
    for path in tours:
        instance = load_instance(path.name.partition(".")[0])
        assert instance.tour_length(read_tour(path, instance)) == instance.optimum, path.name


def test_the_optimum_follows_the_content(tsplib, tmp_path, load):
    text = (tsplib / "eil51.tsp").read_text()
    stored = json.dumps(load(text.replace("eil51", "mine")).to_dict())
    assert Instance.from_dict(json.loads(stored)).optimum == 426
    (tmp_path / "eil51.tsp").write_text(text.replace("\n1 37 ", "\n1 38 "))
    assert load_instance(tmp_path / "eil51.tsp").optimum is None
