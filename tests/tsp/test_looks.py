"""A table comes back as it was shown, with its separator, its number formats and its columns."""

import csv
import datetime
import json
from xml.etree import ElementTree

import openpyxl
import pytest
from openpyxl.styles.numbers import BUILTIN_FORMATS

from optuna_psoacs import load_instance, read_tour, route, write_tour
from optuna_psoacs.tsp.looks import Look, shown

MOMENT = datetime.datetime(2026, 3, 4, 15, 7, 9)
SHOWN = [
    (1067, "00000", "01067"),
    (7, '"S-"000', "S-007"),
    (5551234567, "(000) 000-0000", "(555) 123-4567"),
    (1234567.125, "#,##0.00", "1,234,567.13"),
    (21345678, "[<=99999]00000;00000\\-0000", "02134-5678"),
    (612345678, '0#" "##" "##" "##" "##', "06 12 34 56 78"),
    (5, 'General" kg"', "5 kg"),
    (MOMENT, "[$-411]ggge", MOMENT),
    (0.5, "#.##", ".5"),
    (0.256, "0.0%", "25.6%"),
    (-12.5, "#,##0.00\\ [$€-407]", "-12.50 €"),
    (-1200, '"$"#,##0_);[Red]\\("$"#,##0\\)', "($1,200)"),
    (12.5, BUILTIN_FORMATS[44], "$12.50"),
    (1234.5, "0.00E+00", 1234.5),
    (1.5, "# ?/?", 1.5),
    (MOMENT, "dd\\.mm\\.yyyy", "04.03.2026"),
    (MOMENT, "d-mmm-yy h:mm AM/PM", "4-Mar-26 3:07 PM"),
    (MOMENT, "mm-dd-yy", "2026-03-04"),
    (MOMENT.time(), "mm:ss", "07:09"),
    (datetime.timedelta(hours=26, minutes=5), "[h]:mm", "26:05"),
    ("007", "0.00", "007"),
]


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def stores():
    book = openpyxl.Workbook()
    book.active.append(["id", "Shop", "lat", "lon", "zip", "due", "link"])
    for row in range(3):
        due = datetime.date(2026, 3, 4 + row)
        book.active.append([7 + row, "ABC"[row], 47.1 + row, 8.5, 1067, due, "map"])
        for letter, code in {"A": "0000", "E": "00000", "F": "dd/mm/yyyy"}.items():
            book.active[f"{letter}{row + 2}"].number_format = code
        book.active[f"A{row + 2}"].hyperlink = "https://example.org/store"
        book.active[f"G{row + 2}"].hyperlink = f"https://example.org/{row}"
    book.save("stores.xlsx")
    return load_instance("stores.xlsx")


def rows_of(path, delimiter=","):
    with open(path, newline="", encoding="utf-8-sig") as file:
        return list(csv.DictReader(file, delimiter=delimiter))


@pytest.mark.parametrize(("value", "code", "text"), SHOWN)
def test_a_cell_is_shown_by_its_format(value, code, text):
    assert shown(value, Look(code)) == text


def test_text_files_have_a_workbooks_cells_as_they_were_shown(stores):
    write_tour("o.csv", stores, [1, 0, 2])
    first = rows_of("o.csv")[0]
    assert (first["id"], first["zip"], first["due"]) == ("0008", "01067", "05/03/2026")
    assert "id (input)" not in first
    write_tour("o.json", stores, [1, 0, 2])
    with open("o.json") as file:
        first = json.load(file)["stops"][0]
    assert (first["zip"], first["due"], first["lat"]) == ("01067", "2026-03-05", 48.1)


def test_a_workbook_gets_its_values_formats_and_links_back(stores):
    write_tour("o.xlsx", stores, [1, 0, 2])
    _, store, *_, code, due, link = openpyxl.load_workbook("o.xlsx").active[2]
    assert (code.value, code.number_format, due.number_format) == (1067, "00000", "dd/mm/yyyy")
    assert (link.value, link.hyperlink.target) == ("map", "https://example.org/1")
    assert store.hyperlink.target == "https://example.org/store"


def test_an_id_goes_by_what_is_shown_and_by_its_number(stores, tmp_path):
    assert [route(stores, start=one).tour[0] for one in ("0008", "8", 8)] == [1, 1, 1]
    (tmp_path / "old.csv").write_text("id\n9\n0007\n8\n")
    assert read_tour("old.csv", stores).tolist() == [2, 0, 1]


@pytest.mark.parametrize(
    ("content", "second_line"),
    [
        (
            "name;x;y;kg;v\nA;0,5;0;1,5;1.5\nB;2;2;1.200,0;2.5",
            '1;1;"A";0,5;0,0;2,5;2,5;"1,5";"1.5"',
        ),
        ("name;x;y\nA;0.5;0\nB;2;2", '1;1;"A";0.5;0.0;2.5;2.5'),
        ("name\tx\ty\tkg\nA\t0,5\t0\t1,5\nB\t2\t2\t3", '1;1;"A";0,5;0,0;2,5;2,5;1,5'),
        (";A;B\nA;0;0,1\nB;0,2;0", '1;1;"A";0,1;0,1'),
    ],
)
def test_semicolons_and_decimal_commas_come_back(load, tmp_path, content, second_line):
    instance = load(content)
    write_tour("o.csv", instance, [0, 1])
    assert (tmp_path / "o.csv").read_text().splitlines()[1] == second_line
    assert read_tour("o.csv", instance).tolist() == [0, 1]
    if instance.matrix is None:
        assert load_instance("o.csv").fingerprint == instance.fingerprint


def test_legs_have_a_unit_and_few_digits(load):
    write_tour("o.csv", load("lat,lon\n47.1,8.1\n47.9,8.2"), [0, 1])
    last = rows_of("o.csv")[-1]
    assert (last["leg"], last["total"], last["leg_unit"]) == ("89.273", "178.545", "km")
    assert "leg_unit" not in dict(load_instance("o.csv").columns)
    write_tour("o.csv", load(",A,B\nA,0,0.1\nB,0.2,0"), [0, 1])
    assert rows_of("o.csv")[-1]["total"] == "0.3"


GPX = """<gpx><metadata><link href="https://example.org/all"/></metadata>
<wpt lat="47.1" lon="8.1"><ele>410</ele><time>2026-03-04T09:00:00Z</time><name>Mill</name>
  <cmt>key</cmt><desc>&lt;b&gt;ring</desc><link href="https://example.org/1"><text>a</text></link>
  <sym>Flag</sym><extensions><x:Phone>0123</x:Phone></extensions></wpt>
<wpt lat="47.5" lon="8.9"><name>Quay</name></wpt></gpx>"""


@pytest.mark.parametrize("ending", ["geojson", "kml"])
def test_a_map_carries_the_users_columns(load, ending):
    instance = load(GPX)
    write_tour(f"o.{ending}", instance, [0, 1])
    again = dict(load_instance(f"o.{ending}").columns)
    assert len(instance.columns) == 8
    assert all(str(again[heading][0]) == cells[0] for heading, cells in instance.columns)


def test_gpx_gets_its_own_elements_back_and_other_columns_in_the_description(load):
    def first_point(content):
        write_tour("o.gpx", load(content), [0, 1])
        point = ElementTree.parse("o.gpx").find("{*}wpt")
        return [(one.tag.partition("}")[2], one.text or one.get("href")) for one in point]

    assert first_point(GPX) == [
        *[("ele", "410"), ("time", "2026-03-04T09:00:00Z"), ("name", "Mill"), ("cmt", "key")],
        *[("desc", "<b>ring\nPhone: 0123"), ("link", "https://example.org/1"), ("sym", "Flag")],
    ]
    table = "Shop,Breite,Länge,zip,time\nMill,47.1,8.1,01067,noon\nQuay,47.5,8.9,,"
    assert first_point(table) == [("name", "Mill"), ("desc", "zip: 01067\ntime: noon")]


@pytest.mark.parametrize("order", ["{code},{name}", "{name},{code}"])
@pytest.mark.parametrize("top", ["A,B,C,D", "101,102,103,104"])
@pytest.mark.parametrize("titles", [("Code", "Town"), ("", "")])
@pytest.mark.parametrize(
    "distances",
    [
        [",12,20,31", "12,,11,25", "20,11,,14", "31,25,14,"],
        [",,,", "12,,,", "20,11,,", "31,25,14,"],
    ],
    ids=["square", "triangle"],
)
def test_a_matrix_may_have_a_code_beside_each_name(load, order, top, titles, distances):
    rows = [(*titles, top), *zip(range(101, 105), "ABCD", distances, strict=True)]
    lines = [f"{order.format(code=code, name=name)},{rest}" for code, name, rest in rows]
    instance = load("\n".join(lines))
    assert (instance.ids[0], instance.names[0], instance.tour_length(range(4))) == (101, "A", 68)


def test_either_label_of_a_matrix_names_the_start_and_a_missing_row_is_no_label(load, refusal):
    instance = load("Code,Town,PA,LY,NI\nPA,Paris,0,4,9\nLY,Lyon,4,0,3\nNI,Nice,9,3,0")
    assert [route(instance, start=one).tour[0] for one in ("LY", "lyon", 2)] == [1, 1, 1]
    assert "no full row for 'A'" in refusal("Town,A,B,C,D\nB,12,,11,25\nC,20,11,,14\nD,31,25,14,")
