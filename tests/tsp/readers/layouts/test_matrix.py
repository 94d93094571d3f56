import math
import string

import numpy as np
import pytest

ROADS = [[0, 5, math.inf], [6, 0, 7.5], [8, 9, 0]]
BARE = "0,5,inf\n6,0,7.5\n8,9,0\n"
LABELLED = ",A,B,C\nA,0,5,inf\nB,6,0,7.5\nC,8,9,0\n"


@pytest.mark.parametrize(
    "text",
    [
        LABELLED,
        "Minutes by van\n\nfrom/to" + LABELLED.replace(",A,B,C", ",a,b,c\n,min,min,min"),
        LABELLED.replace(",", ";").replace(".", ","),
        LABELLED.replace(",", ", "),
        LABELLED.replace(",", " "),
        LABELLED.replace(",0", ",-").replace("inf", "∞"),
        LABELLED.replace(",0", ","),
        LABELLED.replace("B,6,0", "B,6,99"),
        "," + LABELLED.replace("\n", "\n,"),
        LABELLED.partition("\n")[2],
        "A,B,C\n" + BARE,
        "C,A,B,,note\ninf,0,5,A,ok\n7.5,6,0,B,ok\n0,8,9,C,ok\n",
    ],
)
def test_spellings_of_one_matrix(load, text):
    instance = load(text)
    assert instance.matrix.tolist() == ROADS
    assert instance.names == ("A", "B", "C")


@pytest.mark.parametrize(
    ("text", "ids"),
    [
        (BARE, (1, 2, 3)),
        ("0,1,2\n" + BARE, (0, 1, 2)),
        (LABELLED.translate(str.maketrans("ABC", "472")), (4, 7, 2)),
        (LABELLED.translate(str.maketrans("ABC,", "012 ")), (0, 1, 2)),
    ],
)
def test_numbers_as_labels_are_ids(load, text, ids):
    instance = load(text)
    assert (instance.matrix.tolist(), instance.ids, instance.names) == (ROADS, ids, None)


@pytest.mark.parametrize("row_labels", [True, False])
@pytest.mark.parametrize("count", [4, 60])
def test_cities_called_x_and_y_are_not_coordinates(load, count, row_labels):
    labels = [*string.ascii_uppercase[::-1], *(f"A{i}" for i in range(40))][:count]
    matrix = np.random.default_rng(0).integers(1, 99, (count, count)) * (1 - np.eye(count))
    rows = [
        [label] * row_labels + list(map(str, row))
        for label, row in zip(labels, matrix, strict=True)
    ]
    text = "\n".join(map(",".join, [[""] * row_labels + labels, *rows]))
    assert np.array_equal(load(text).matrix, matrix)


@pytest.mark.parametrize(
    ("text", "length"), [("0 5\n7 0", 12), ("1 2 3 4\n2 5 6 7\n3 8 9 1\n4 2 2 2", 13)]
)
def test_a_doubtful_square_needs_the_option(load, refusal, text, length):
    assert "--columns matrix" in refusal(text)
    instance = load(text, columns="matrix")
    assert instance.tour_length(range(len(instance))) == length


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (LABELLED.replace("7.5", ""), "line 3 has no distance in column 4"),
        (LABELLED.replace("7.5", "closed"), "line 3 has 'closed'"),
        (LABELLED.replace("7.5", "-1"), "line 3: the distance -1 is negative"),
        (LABELLED.replace("7.5", "7,5"), "line 3 has more cells"),
        (LABELLED.replace("C,8,9,0\n", ""), "line 3: the matrix has no full row for 'C'"),
        (LABELLED.replace("\nC", "\nD"), "line 4: 'D' has no column"),
        (LABELLED + "Sum,1,2,3\n", "line 5: 'Sum' marks a row of totals"),
        ("0 1 2 3\n1 0 4 5\n2 4 0 6\n", "3 rows of 4 numbers are not a square"),
        (",5,3,8\n5,,4,1\n3,4,,2\n8,1,2,\n", "write 0 on the diagonal"),
    ],
)
def test_faults(refusal, text, cause):
    assert cause in refusal(text)
