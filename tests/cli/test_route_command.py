import io
import json
import sys
from contextlib import nullcontext
from pathlib import Path

import pytest

from optuna_psoacs import load_instance, read_tour
from tests.helpers import strict_json

FARMS = "name,x,y\nDepot,0,0\nMill,30,40\nQuay,30,0\nGate,0,40\n"
STAR = ",Depot,Mill,Quay\nDepot,0,4,7\nMill,4,0,inf\nQuay,7,inf,0\n"


def test_a_path_is_printed_with_its_legs(psoacs):
    Path("farms.csv").write_text(FARMS)
    code, out, _ = psoacs("route farms.csv --start depot --end Quay")
    rows = [line.split() for line in out.splitlines()[2:6]]
    assert code == 0
    assert [row[1] for row in rows] == ["Depot", "Gate", "Mill", "Quay"]
    assert [float(row[2]) for row in rows[1:]] == [40, 30, 40]
    assert float(rows[-1][3]) == 110
    assert "Length: 110\nA path, proven shortest" in out


def test_a_search_without_a_bound_claims_no_proof(psoacs):
    assert "proven" not in psoacs("route uniform:200 --seconds 0.05").out


def test_wide_letters_keep_the_columns_in_line(psoacs):
    Path("asia.csv").write_text("name,x,y\n東京,0,0\nKobe,3,4\n", "utf-8")
    rows = psoacs("route asia.csv").out.splitlines()[2:5]
    assert len({len(row.replace("東京", "wide")) for row in rows}) == 1


def test_json_and_files_hold_the_same_round_trip(psoacs):
    Path("farms.csv").write_text(FARMS)
    found = strict_json(psoacs("route farms.csv --start 2 --json --output o.csv --plot o.svg").out)
    assert (found["length"], found["names"][0], len(found["legs"])) == (140, "Mill", 4)
    instance = load_instance("farms.csv")
    assert [instance.ids[city] for city in read_tour("o.csv", instance)] == found["tour"]
    assert "Start: Mill" in Path("o.svg").read_text()


def test_a_failure_suggests_revisits_which_list_every_place_passed(psoacs):
    Path("star.csv").write_text(STAR)
    code, out, err = psoacs("route star.csv")
    assert (code, out) == (1, "")
    assert "--revisit" in err
    found = json.loads(psoacs("route star.csv --revisit --start Mill --json --output o.csv").out)
    assert (found["length"], found["legs"]) == (22, [4, 7, 7, 4])
    assert Path("o.csv").read_text().count("Depot") >= 2
    assert len(Path("o.csv").read_text().splitlines()) == 5


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--start Mil", "nearest matches are 'Mill'"),
        ("--output o.gpx", "latitudes and longitudes"),
        ("--seconds -1", "positive number"),
        ("--seconds nan", "positive number"),
    ],
)
def test_bad_input_exits_2(psoacs, options, message):
    Path("farms.csv").write_text(FARMS)
    code, out, err = psoacs(f"route farms.csv {options}")
    assert (code, out) == (2, "")
    assert message in err


def test_ctrl_c_prints_and_writes_the_best_so_far(psoacs, monkeypatch):
    def interrupt(_):
        raise KeyboardInterrupt

    def leave(code):
        raise SystemExit(code)

    monkeypatch.setattr(
        sys.modules["optuna_psoacs.cli.route"], "_progress", lambda: nullcontext(interrupt)
    )
    monkeypatch.setattr("os._exit", leave)
    code, out, err = psoacs("route uniform:200 --seconds 1000 --json --output o.tour")
    instance = load_instance("uniform:200")
    assert (code, "best route so far" in err) == (130, True)
    assert json.loads(out)["length"] == instance.tour_length(read_tour("o.tour", instance))


def test_a_letter_that_the_output_cannot_hold_is_escaped(psoacs, tmp_path, monkeypatch):
    (tmp_path / "p.csv").write_text("name,x,y\nρ,0,0\nKöln,3,4\n", "utf-8")
    pipe = io.TextIOWrapper(io.BytesIO(), "cp1252", "surrogateescape")
    monkeypatch.setattr(sys, "stdout", pipe)
    assert psoacs("route p.csv").code == 0
    printed = pipe.buffer.getvalue().decode("cp1252")
    assert "\\u03c1" in printed and "Köln" in printed
