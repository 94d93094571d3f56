"""No command writes over a file that it reads, or one file twice."""

import os
from pathlib import Path

import pytest

from optuna_psoacs.cli import psoacs as group

SHOPS = "name,x,y\nDepot,0,0\nMill,30,40\nQuay,30,0\n"
SQUARE = "TYPE: TSP\nDIMENSION: 2\nEDGE_WEIGHT_TYPE: EUC_2D\nNODE_COORD_SECTION\n1 0 0\n2 3 4\n"


def contents():
    return {file: file.read_bytes() for file in Path().rglob("*") if file.is_file()}


@pytest.fixture(autouse=True)
def files(psoacs, monkeypatch):
    for folder in ("more", "library", "paper"):
        Path(folder).mkdir()
    for name in ("shops.csv", "more/a.csv", "table.html", "study.csv"):
        Path(name).write_text(SHOPS)
    for name in ("eil51", "eil76", "eil101", "kroA100", "kroB100", "rat99"):
        Path(f"library/{name}.tsp").write_text(SQUARE)
    for name in ("p.json", "p.txt"):
        Path(name).write_text('{"q0": 0.1}')
    os.link("shops.csv", "hard.csv")
    os.symlink("shops.csv", "soft.csv")
    os.symlink("shops.csv", "soft.png")
    os.symlink(".", "here")
    os.symlink("new.png", "dangling.csv")
    os.symlink("../library/rat99.tsp", "paper/overall.csv")
    monkeypatch.setenv("PSOACS_TSPLIB_DIR", "library")


@pytest.mark.parametrize(
    "line",
    [
        "route shops.csv --output shops.csv",
        "route shops.csv --output ./more/../shops.csv",
        "route shops.csv --output {cwd}/shops.csv",
        "route shops.csv --output shops.csv/",
        "route shops.csv --output here/shops.csv",
        "route shops.csv --output hard.csv",
        "route shops.csv --output soft.csv",
        "route soft.csv --output shops.csv",
        "route shops.csv --plot soft.png",
        "route more --output more/a.csv",
        "route EIL51 --output library/eil51.tsp",
        "route capitals --output dangling.csv --plot new.png",
        "solve shops.csv --output hard.csv",
        "solve capitals --params p.json --output p.json",
        "solve --storage study.csv --output study.csv",
        "solve --study s --output psoacs.journal",
        "tune shops.csv --output shops.csv",
        "tune shops.csv --storage hard.csv",
        "tune capitals --test eil51 --save-params library/eil51.tsp",
        "tune capitals --output new.json --save-params new.json",
        "tune capitals --storage new --output new",
        "tune capitals --storage sqlite:///new --save-params new",
        "tune capitals --storage sqlite:///file:n%65w?uri=true --output new",
        "tune capitals --storage new.db --output new.db-wal",
        "evaluate capitals more --output more/a.csv",
        "evaluate capitals --params general --params p.txt --output p.txt",
        "evaluate capitals --study s --storage study.csv --output study.csv",
        "compare table.html --plot table.html",
        "compare capitals --storage compare.html",
        "report table.html --output table.html",
        "report --output psoacs.journal",
        "reproduce --output paper",
        "reproduce --output paper --quick --storage paper/index.html",
        "reproduce --output paper --quick --storage paper/runs.json",
    ],
)
def test_it_is_refused_before_any_work(psoacs, line):
    before = contents()
    code, out, err = psoacs(line.format(cwd=Path.cwd()))
    assert (code, out, err.count("\n")) == (2, "", 1)
    assert "would overwrite" in err
    assert contents() == before


def test_other_files_and_devices_may_be_written(psoacs):
    assert psoacs("route shops.csv --output study.csv").code == 0
    assert Path("study.csv").read_text() != SHOPS
    assert psoacs(f"route shops.csv --output {os.devnull}").code == 0


@pytest.mark.parametrize("name", sorted(set(group.commands) - {"dashboard", "recommend"}))
def test_every_command_that_writes_has_the_check(name):
    command = group.commands[name].callback
    while hasattr(command, "__wrapped__"):
        command = command.__wrapped__
    assert "refuse_overwriting(" in Path(command.__code__.co_filename).read_text()


@pytest.mark.parametrize(
    "line",
    [
        "route capitals --output trip.xls",
        "route capitals --output trip.PDF",
        "solve capitals --output trip.tour.gz",
        "evaluate capitals --output results.json",
        "report --output report.pdf",
        "tune capitals --save-params p.xlsx",
    ],
)
def test_no_file_is_written_under_the_name_of_another_format(psoacs, line):
    code, _, err = psoacs(line)
    assert code == 2 and "not among the formats" in err
