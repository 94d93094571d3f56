import gzip
import io
import tracemalloc
import zipfile

import openpyxl  # noqa: F401  (So that its import is not counted as memory for reading.)
import pytest

from optuna_psoacs.errors import InputError
from optuna_psoacs.tsp import load_instance
from optuna_psoacs.tsp.limits import MAX_BYTES, MAX_CITIES


def large_file(path):
    with open(path, "wb") as file:
        file.truncate(MAX_BYTES + 1)


def large_gzip(path):
    path.write_bytes(gzip.compress(b"1 2\n" * 250_000) * 1000)


def large_workbook(path):
    with zipfile.ZipFile(
        buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED, compresslevel=1
    ) as book:
        book.writestr("xl/worksheets/sheet1.xml", bytes(MAX_BYTES + 1))
    path.write_bytes(buffer.getvalue())


def long_table(path):
    path.write_text("1,2\n" * (MAX_CITIES + 100))


def wide_table(path):
    path.write_text(("1," * 6000 + "\n") * 3)


def long_list(path):
    path.write_text("[" + "[1,2]," * (MAX_CITIES + 1) + "[1,2]]")


def long_column(path):
    path.write_text('{"x": [' + "1.5," * MAX_CITIES + "1]}")


def wide_list(path):
    path.write_text("[" + ("[" + "1.5, " * 5000 + "1],") * 100)


def long_line(path):
    path.write_text("1 " * 10**6)


@pytest.mark.parametrize(
    "write",
    [
        large_file,
        large_gzip,
        large_workbook,
        long_table,
        wide_table,
        long_line,
        long_list,
        long_column,
        wide_list,
    ],
)
def test_too_much_is_refused_in_little_memory(tmp_path, write):
    write(tmp_path / "big")
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match="over the limit"):
            load_instance(tmp_path / "big")
        assert tracemalloc.get_traced_memory()[1] < 20e6
    finally:
        tracemalloc.stop()


def first_rows(count, shape, corner):
    """Sixty rows of a matrix, and then lines that fail if they are ever read."""
    cells = ["7"] * count
    rows = {
        "square": [[*cells[:i], "0", *cells[i + 1 :]] for i in range(60)],
        "lower": [[*cells[:i], "0"] for i in range(60)],
        "upper": [["0", *cells[i + 1 :]] for i in range(60)],
        "upper without diagonal": [cells[i + 1 :] for i in range(60)],
    }[shape]
    ids = list(map(str, range(1, count + 1)))
    if corner is not None:
        rows = [[corner, *ids], *([i, *row] for i, row in zip(ids, rows, strict=False))]
    return "\n".join(map(",".join, rows)) + '\n"a"b' * (count - 60)


@pytest.mark.parametrize(
    ("shape", "corner"),
    [
        ("square", None),
        ("square", ""),
        ("square", "0"),
        ("lower", None),
        ("lower", "id"),
        ("upper", None),
        ("upper without diagonal", None),
    ],
)
def test_a_matrix_one_over_the_limit_is_refused_from_its_first_rows(refusal, shape, corner):
    assert "over the limit of 5,000" in refusal(first_rows(5001, shape, corner))
    assert "quotation mark" in refusal(first_rows(5000, shape, corner))


def test_the_largest_instance_needs_no_matrix():
    instance = load_instance(f"uniform:{MAX_CITIES}")
    # Two random points of a square lie 0.5214 of its side apart, on average.
    assert instance.tour_length(range(MAX_CITIES)) / MAX_CITIES == pytest.approx(521_400, rel=0.01)


def test_a_cut_archive(refusal):
    assert "damaged or cut short" in refusal(gzip.compress(b"1 2\n3 4\n")[:-5])
