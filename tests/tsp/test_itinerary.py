"""The table of a route holds the user's own table, in the route's order."""

import csv
import datetime
from dataclasses import replace

import openpyxl
import pytest

from optuna_psoacs import InputError, Instance, load_instance, write_tour
from optuna_psoacs.tsp.tours import write_stops
from tests.helpers import strict_json

SHOPS = """name,x,y,zip,total,crates,=note
Depot,0,0,01067,9,3,=1+1
Quay,3.50,4,10115,8,,"two
lines"
Mill,3.50,0,00123,7,-2,#N/A
"""
HEADER = ["stop", "id", "name", "x", "y", "leg", "total", "zip", "total (input)", "crates"]


@pytest.fixture
def shops(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "shops.csv").write_text(SHOPS)
    return load_instance("shops.csv")


def test_csv_adds_the_legs_and_the_users_columns(shops):
    write_stops("o.csv", shops, [0, 2, 1], closed=False, length=7.5)
    with open("o.csv", newline="", encoding="utf-8-sig") as file:
        assert list(csv.reader(file)) == [
            [*HEADER, "'=note"],
            ["1", "1", "Depot", "0.0", "0.0", "3.5", "3.5", "01067", "9", "3", "'=1+1"],
            ["2", "3", "Mill", "3.5", "0.0", "4.0", "7.5", "00123", "7", "-2", "#N/A"],
            ["3", "2", "Quay", "3.5", "4.0", "0", "7.5", "10115", "8", "", "two\nlines"],
        ]


def test_in_a_workbook_text_is_text_and_numbers_are_numbers(shops):
    write_tour("o.xlsx", shops, [0, 2, 1])
    header, *rows = openpyxl.load_workbook("o.xlsx").active.rows
    assert [cell.value for cell in header] == [*HEADER, "=note"]
    assert [cell.value for cell in rows[0][7:]] == ["01067", 9, 3, "=1+1"]
    assert {cell.data_type for row in (header, *rows) for cell in row} == {"n", "s"}
    assert rows[-1][6].value == pytest.approx(shops.tour_length([0, 2, 1]))


def test_typed_and_awkward_cells_survive(shops):
    day, zoned = (
        datetime.datetime(2024, 5, 1, 9),
        datetime.datetime(2024, 5, 1, tzinfo=datetime.UTC),
    )
    cells = {"a": "12", "b": day, "c": zoned, "d": 10**17 + 1, "e": float("inf"), "f": "x\x07y"}
    columns = [(heading, (cell,)) for heading, cell in [*cells.items(), ("a", 1), ("a", 2)]]
    instance = replace(Instance.from_coordinates([[0, 0]]), columns=tuple(columns))
    write_tour("o.xlsx", instance, [0])
    header, row = openpyxl.load_workbook("o.xlsx").active.values
    assert header[-2:] == ("a (input)", "a (input) (input)")
    assert row[6:] == ("12", day, str(zoned), "100000000000000001", "inf", "x y", 1, 2)
    write_tour("o.json", instance, [0])
    with open("o.json") as file:
        assert strict_json(file.read())["stops"][0]["b"] == str(day)


def test_json_has_the_length_the_tour_and_the_stops(shops):
    write_stops("o.json", shops, [0, 2, 1], closed=False, length=7.5)
    with open("o.json") as file:
        written = strict_json(file.read())
    assert (written["length"], written["closed"], written["tour"]) == (7.5, False, [1, 3, 2])
    assert [stop["=note"] for stop in written["stops"]] == ["=1+1", "#N/A", "two\nlines"]


@pytest.mark.parametrize("ending", ["csv", "tsv", "xlsx", "json"])
def test_our_tables_read_back_as_places(shops, ending):
    write_tour(f"o.{ending}", shops, [0, 2, 1])
    again = load_instance(f"o.{ending}")
    assert (again.ids, again.names) == ((1, 3, 2), ("Depot", "Mill", "Quay"))
    assert again.coordinates.tolist() == shops.coordinates[[0, 2, 1]].tolist()


@pytest.mark.parametrize("ending", ["xls", "ods", "kmz", "html", "png", "csv.gz"])
def test_another_formats_ending_is_refused(shops, ending):
    with pytest.raises(InputError, match="not among the formats"):
        write_tour(f"o.{ending}", shops, [0, 1, 2])
