import datetime
import io
import re
import zipfile

import pytest

from tests.tsp.samples import DEGREES, NAMES, workbook

PLACES = [["Round"], [], ["name", "x", "y", "note"], ["A", 1.234, 2], [7, 3, "4", None, "aside"]]
ROADS = [[], [None, None, 1, 2, 3], [None, 1, 0, 4, 5], [None, 2, 6, 0, "inf"], [None, 3, 7, 8, 0]]


@pytest.mark.parametrize("decimal", [None, "comma"])
def test_the_sheet_with_numbers_is_read(load, decimal):
    instance = load(workbook(Notes=[["Read me"]], Stops=PLACES), decimal=decimal)
    assert instance.coordinates.tolist() == [[1.234, 2], [3, 4]]
    assert instance.names == ("A", "7")


def test_two_sheets_of_data_need_the_option(load, refusal):
    data = workbook(Stops=PLACES, Roads=ROADS)
    assert "--sheet Stops or --sheet Roads" in refusal(data)
    assert "no sheet 'Rails'" in refusal(data, sheet="Rails")
    assert load(data, sheet="roads").tour_length([0, 2, 1]) == 5 + 8 + 6


def declaring(extent):
    source = zipfile.ZipFile(io.BytesIO(workbook(Stops=PLACES)))
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        for member in source.namelist():
            archive.writestr(
                member, re.sub(b'(?<=dimension ref=")[^"]+', extent, source.read(member))
            )
    return buffer.getvalue()


def test_a_range_declared_too_small_hides_no_row(load):
    assert len(load(declaring(b"A1:C4"))) == 2


def test_faults(refusal):
    assert "line 6: x is '2024-05-01" in refusal(
        workbook(Stops=[*PLACES, ["C", datetime.date(2024, 5, 1), 1]])
    )
    assert "over the limit of 500,000 cities" in refusal(declaring(b"A1:C600000"))
    assert "not a readable workbook" in refusal(workbook(Stops=PLACES)[:-40])
    assert "old or encrypted workbook" in refusal(b"\xd0\xcf\x11\xe0")


def test_a_sheet_with_one_number_a_row_is_found_among_notes(load):
    cells = [[name, f"{lat}, {lon}"] for name, (lat, lon) in zip(NAMES, DEGREES, strict=True)]
    assert load(workbook(Notes=[["Read me"]], Stops=cells)).coordinates.tolist() == DEGREES
    pairs = [["from", "to", "km"], ["A", "B", 1.5], ["B", "C", 2], ["C", "A", 3]]
    assert load(workbook(Notes=[["Read me"]], Roads=pairs)).tour_length([0, 1, 2]) == 6.5
