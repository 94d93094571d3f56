import itertools
import math

import numpy as np
import pytest

from optuna_psoacs.tsp import Instance
from tests.tsp.samples import KM, NAMES, text, workbook


def half(matrix, lower, diagonal, other):
    """None stands for a cell that is left out."""
    cells = [
        [diagonal if i == j else km if (j < i) == lower else other for j, km in enumerate(row)]
        for i, row in enumerate(matrix)
    ]
    return [[cell for cell in row if cell is not None] for row in cells]


def labelled(rows, labels, sides):
    if "rows" in sides:
        rows = [[label, *row] for label, row in zip(labels, rows, strict=True)]
    return [[""] * ("rows" in sides) + list(labels)] * ("columns" in sides) + rows


@pytest.mark.parametrize("sides", ["", "rows", "columns", "rows and columns"])
@pytest.mark.parametrize("lower", [True, False])
def test_every_way_to_write_a_half(load, lower, sides):
    fillings = itertools.product([0, "-", "NaN", "", None], [None, "", "-", "NaN", 0])
    for (diagonal, other), separator in itertools.product(fillings, ",; "):
        # Where cells are left out or spaces part them, nothing can hold a place among zeros.
        if other == 0 and (diagonal is None or (diagonal, separator) == ("", " ")):
            continue
        content = text(labelled(half(KM, lower, diagonal, other), NAMES, sides), separator)
        instance = load(content)
        assert instance.matrix.tolist() == KM, content
        assert instance.names == (NAMES if sides else None), content
        which = "lower" if lower else "upper"
        assert instance.description.endswith(
            f"symmetric matrix, mirrored from its {which} triangle"
        )


@pytest.mark.parametrize("diagonal", [0, ""])
@pytest.mark.parametrize("lower", [True, False])
@pytest.mark.parametrize("ids", [(1, 2, 3, 4, 5), (0, 1, 2, 3, 4), (70, 12, 305, 8, 19)])
def test_numbers_as_labels(load, lower, diagonal, ids):
    instance = load(text(labelled(half(KM, lower, diagonal, ""), ids, "rows and columns")))
    assert (instance.matrix.tolist(), instance.ids) == (KM, ids)


@pytest.mark.parametrize(
    "content",
    [
        "  Ash Birch Cedar Dale\nBirch 41\nCedar 26 57\nDale 33 60 49\nElm 52 44 38 21\n",
        "km,Birch,Cedar,Dale,Elm\nAsh,41,26,33,52\nBirch,,57,60,44\nCedar,,,49,38\nDale,,,,21\n",
        ",Ash,Birch,Cedar,Dale,Elm\nBirch,41\nCedar,26,57\nDale,33,60,49\nElm,52,44,38,21\n",
        "Elm,Ash,,Dale,Birch,Cedar,note\n,0,Ash,,,,ok\n,41,Birch,,0,,ok\n,26,Cedar,,57,0,ok\n"
        ",33,Dale,0,60,49,ok\n0,52,Elm,21,44,38,ok\n",
        "Ash\n41,Birch\n26,57,Cedar\n33,60,49,Dale\n52,44,38,21,Elm\n",
        "5\nAsh\nBirch 41\nCedar 26 57\nDale 33 60 49\nElm 52 44 38 21\n",
        "Distances in 2024\n\n" + text(labelled(half(KM, True, 9999, None), NAMES, "rows"), "\t"),
        text(
            [name, f"{name} Road 7", *row]
            for name, row in zip(NAMES, half(KM, True, 0, ""), strict=True)
        ),
        workbook(
            Km=[
                [],
                *([None, *row] for row in labelled(half(KM, False, 0, ""), NAMES, "rows columns")),
            ]
        ),
    ],
)
def test_triangles_as_programs_and_atlases_print_them(load, content):
    instance = load(content)
    assert (instance.matrix.tolist(), instance.names) == (KM, NAMES)


@pytest.mark.parametrize("lower", [True, False])
@pytest.mark.parametrize("diagonal", [0, ""])
def test_a_triangle_longer_than_the_sample_with_cities_called_x_and_y(load, lower, diagonal):
    matrix = np.tril(np.random.default_rng(0).integers(1, 999, (70, 70)), -1)
    matrix += matrix.T
    names = ("X", "Y", "NA", *(f"T{i}" for i in range(67)))
    instance = load(
        text(labelled(half(matrix.tolist(), lower, diagonal, ""), names, "rows columns"))
    )
    assert (instance.matrix.tolist(), instance.names) == (matrix.tolist(), names)


@pytest.mark.parametrize(
    ("content", "options"),
    [
        ("0\n4 0\n5 inf 0\n", {}),
        (",A,B\nB,4\nC,5,inf\n", {}),
        ("3\n0 4 5\n0 inf\n0\nEOF\n", {}),
        ("4\n5 inf\n", {"columns": "matrix"}),
        ("-,4,5\n-,-,inf\n-,-,-\n", {}),
        ("4 5\ninf\n", {"columns": "matrix"}),
    ],
)
def test_three_cities(load, content, options):
    assert load(content, **options).matrix.tolist() == [
        [0, 4, 5],
        [4, 0, math.inf],
        [5, math.inf, 0],
    ]


LOWER = text(labelled(half(KM, True, 0, None), NAMES, "rows columns"))
UPPER = text(half(KM, False, None, None), " ")


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (LOWER.replace("60,", ""), "line 5 has 3 distances from column 2 where the lower"),
        (LOWER.replace("60", ""), "line 5 has no distance in column 3"),
        (LOWER.replace("60", "6O"), "line 5 has '6O'"),
        (LOWER.replace("33", "33km"), "line 5 has '33km'"),
        (LOWER.replace("60", "-60"), "line 5: the distance -60 is negative"),
        (LOWER.partition("\nElm")[0], "line 1: the headings are not the triangle's 4 cities"),
        (LOWER.replace("Birch,Cedar", "Birch,Fir"), "in the order of its rows"),
        (LOWER + "Fir,,,\n", "line 7 does not fit"),
        ("6\n" + UPPER, "line 1 gives the count 6 and 5 cities follow"),
        (UPPER.replace("21", ""), "cut off"),
        (UPPER.replace("41 ", ""), "line 1 does not fit"),
        ("0\n41 0\n26 57 8\n33 60 49 0\n", "line 3 has '8' where"),
        ("Birch 41\nCedar 26 57\nDale 33 60 49\n", "the first city of the triangle has no label"),
        ("1\n2 41\n3 26 57\n4 33 60 49\n", "--columns matrix"),
        ("41\n26 57\n", "--columns matrix"),
    ],
)
def test_faults(refusal, content, cause):
    assert cause in refusal(content)


def test_free_one_way_roads_can_be_declared(load):
    zeros = np.tril(KM)
    tsplib = "DIMENSION: 5\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: FULL_MATRIX\n"
    tsplib += "EDGE_WEIGHT_SECTION\n" + text(zeros, " ")
    for mirrored in (Instance.from_matrix(zeros), load("TYPE: TSP\n" + tsplib), load(tsplib)):
        assert mirrored.matrix.tolist() == KM
        assert Instance.from_dict(mirrored.to_dict()).description == mirrored.description
    for kept in (
        Instance.from_matrix(zeros, roads="one-way"),
        load(text(zeros), roads="one-way"),
        load("TYPE: ATSP\n" + tsplib),
    ):
        assert kept.matrix.tolist() == zeros.tolist()
        assert Instance.from_dict(kept.to_dict()).fingerprint == kept.fingerprint
