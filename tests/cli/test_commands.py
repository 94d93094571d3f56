import csv
import math
import subprocess
import sys
from pathlib import Path

import pytest
import tsplib95

from optuna_psoacs import ACSParams, load_instance, load_study, solve, tune
from optuna_psoacs.cli.acs_options import SAMPLERS
from optuna_psoacs.tuning.samplers import NAMES
from optuna_psoacs.tuning.seeds import FRESH, run_seed
from tests.helpers import quick_objective, strict_json

QUICK = "--tours 40 --trials 6 --fresh-runs 3"
SQUARE = (
    "TYPE: TSP\nDIMENSION: 4\nEDGE_WEIGHT_TYPE: EUC_2D\n"
    "NODE_COORD_SECTION\n0 0 0\n5 3 4\n7 3 0\n9 0 4\n"
)


def test_tune_then_work_from_the_study_alone(psoacs):
    Path("square.tsp").write_text(SQUARE)
    tuned = strict_json(
        psoacs(f"tune square.tsp {QUICK} --json --save-params p.json --output t.tour").out
    )
    assert (tuned["length"], tuned["study"], sorted(tuned["tour"])) == (14, "square", [0, 5, 7, 9])
    assert tuned["expected_length_interval"][0] <= tuned["expected_length"]
    assert tsplib95.load("square.tsp").trace_tours(tsplib95.load("t.tour").tours) == [14]
    assert (
        strict_json(psoacs("solve square.tsp --params p.json --json").out)["params"]
        == tuned["params"]
    )
    Path("square.tsp").unlink()
    solved = strict_json(psoacs("solve --study square --q0 0.5 --json").out)
    assert (solved["params"], solved["tours"]) == (tuned["params"] | {"q0": 0.5}, 40)
    assert psoacs("report").code == 0
    assert "square: length 14" in Path("report.html").read_text()


def test_tune_ends_with_what_a_user_needs(psoacs):
    code, out, err = psoacs(f"tune capitals {QUICK}")
    assert code == 0 and "best " in err and "great-circle" in err
    for part in (
        "n_ants",
        "Shortest tour seen",
        "expected length",
        "Tuning brought",
        "dashboard --storage",
        " ms of CPU time.",
        "--fitness race",
    ):
        assert part in out


def test_tune_counts_the_fresh_runs_that_reach_the_shortest_tour(psoacs):
    line = "tune uniform:12 --trials 4 --tours 20 --fresh-runs 30 --seed 0 --jobs 1"
    out, tuned = psoacs(line).out, strict_json(psoacs(f"{line} --json").out)
    params, instance = ACSParams(**tuned["params"]), load_instance("uniform:12")
    seeds = [run_seed(0, FRESH, 0, repeat) for repeat in range(30)]
    lengths = [solve(instance, params, tours=20, seed=seed).length for seed in seeds]
    reached = sum(length <= tuned["length"] for length in lengths)
    assert 0 < reached < 30
    assert (tuned["fresh_runs_at_length"], tuned["fresh_runs"]) == (reached, 30)
    assert f"reached the shortest tour seen in {reached} of 30 fresh runs" in out
    assert 0 < tuned["seconds_per_run"] < math.inf


def test_a_race_is_not_told_to_race(psoacs):
    out = psoacs("tune uniform:9 --fitness race --runs 12 --tours 9 --fresh-runs 2").out
    assert "of 2 fresh runs" in out and "--fitness race" not in out


def test_a_folder_is_raced_and_tested_on_held_out_instances(psoacs):
    Path("some").mkdir()
    Path("some/a.tsp").write_text(SQUARE)
    Path("some/b.csv").write_text("x,y\n0,0\n1,5\n2,1\n7,7\n3,9\n")
    tuned = strict_json(
        psoacs("tune some --test uniform:9 --runs 25 --tours 9 --fresh-runs 2 --json").out
    )
    assert [one["held_out"] for one in tuned["instances"]] == [False, False, True]
    assert tuned["runs"] == 25
    assert load_study("psoacs.journal").user_attrs["psoacs"]["fitness"] == "race"


def test_paper_means_its_swarm_and_budget(psoacs):
    assert psoacs("tune uniform:5 --paper --trials 21 --jobs 1 --fresh-runs 2").code == 0
    study = load_study("psoacs.journal")
    assert [trial.user_attrs["pso:generation"] for trial in study.trials] == [0] * 20 + [1]
    assert study.user_attrs["psoacs"]["budget"] == {"iterations": 1000}


def test_eil51_is_tuned_to_near_its_optimum(psoacs, tsplib):
    tuned = strict_json(psoacs("tune eil51 --trials 100 --seed 0 --fresh-runs 2 --json").out)
    assert tuned["length"] <= 428
    assert tsplib95.load(tsplib / "eil51.tsp").trace_tours([tuned["tour"]]) == [tuned["length"]]


def test_the_sample_inputs(psoacs, tsplib):
    folder = tsplib.resolve().parent / "inputs"
    if not (folder / "expected.csv").exists():
        pytest.skip("needs the sample inputs beside the TSPLIB folder")
    for row in csv.DictReader((folder / "expected.csv").read_text().splitlines()):
        code, out, err = psoacs(f"solve {folder / row['file']} --json --seed 0")
        if row["result"] == "error":
            assert (code, out, err.count("\n")) == (2, "", 1) and row["file"] in err
        else:
            assert strict_json(out)["length"] == pytest.approx(
                float(row["optimum_or_cause"]), rel=2e-6
            ), row


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("solve nowhere.tsp", "nowhere.tsp"),
        ("solve capitals --q0 1.5", "q0 must be a number from 0 to 1"),
        ("solve capitals --n-ants 2.5", "--n-ants"),
        ("solve capitals --params P_nothing", "neither a file, nor auto, nor"),
        ("solve capitals --tours 5 --seconds 1", "one budget"),
        ("solve capitals --output no/such/t.tour", "no folder"),
        ("solve capitals --plot t.gif", ".png"),
        ("tune uniform:9 --output t.gpx", "needs latitudes"),
        ("solve", "INSTANCE"),
        ("solve --study x", "no study"),
        ("tune capitals --fix q0", "NAME=VALUE"),
        ("tune capitals --fix n_ants=0:5", "n_ants must be"),
        ("tune capitals --paper --local-search", "rules out --local-search"),
        ("tune capitals --trials 5 --runs 5", "not both"),
        ("tune capitals --test capitals", "held out"),
        ("tune capitals --storage no/such/s.db", "no folder"),
        ("dashboard", "no study"),
        ("report", "no study"),
    ],
)
def test_bad_input_exits_2_with_one_line_and_leaves_nothing(psoacs, line, cause):
    code, out, err = psoacs(line)
    assert (code, out, err.count("\n")) == (2, "", 1)
    assert cause in err
    assert not list(Path().iterdir())


def test_no_finite_tour(psoacs):
    Path("m.csv").write_text(",A,B,C\nA,0,1,inf\nB,1,0,inf\nC,1,1,0\n")
    for line in ("solve m.csv", f"tune m.csv {QUICK}"):
        code, _, err = psoacs(f"{line} --output t.csv")
        assert code == 1 and "no finite tour" in err
    assert not Path("t.csv").exists()


def test_a_capped_candidate_list_is_reported(psoacs):
    assert "capped at 524" in psoacs("solve uniform:4000 --tours 1").err


def test_evaluate_and_compare(psoacs):
    psoacs(f"tune uniform:9 {QUICK} --study mine")
    Path("=p.json").write_text('{"q0": 0.1}')
    out = psoacs(
        "evaluate capitals uniform:9 --params =p.json --params general --study mine "
        "--runs 2 --tours 9 --output e.csv"
    ).out
    rows = list(csv.DictReader(Path("e.csv").read_text().splitlines()))
    assert [row["set"] for row in rows] == ["'=p.json", "general", "study mine"] * 2
    assert "seconds_to_best" in out
    out = psoacs("compare uniform:9 --trials 3 --tours 9 --seeds 2 --plot c.png").out
    assert all(name in out for name in NAMES) and NAMES == SAMPLERS
    assert Path("c.png").read_bytes().startswith(b"\x89PNG")


def test_compare_ranks_by_the_papers_fitness_too(psoacs):
    line = "compare uniform:5 --trials 3 --tours 30 --seeds 3 --sampler tpe --sampler pso"
    out, ranking = psoacs(line).out, strict_json(psoacs(f"{line} --json").out)["ranking"]
    assert "Ties are broken by work" in out
    # Every tuning finds the optimum of five cities, so only the work sets them apart.
    assert len({one["value"] for entry in ranking for one in entry["fitnesses"]}) == 1
    assert [row.split()[0] for row in out.splitlines()[2:4]] == ["1", "1"]
    works = {entry["sampler"]: [one["work"] for one in entry["fitnesses"]] for entry in ranking}
    pairs = [(ours, theirs) for ours in works["pso"] for theirs in works["tpe"]]
    share = sum(0.5 if ours == theirs else ours < theirs for ours, theirs in pairs) / 9
    assert {"tpe": share} in [entry["wins"] for entry in ranking]
    first_row = out.split("pairs won\n")[1].splitlines()[0].split()
    assert first_row[1] == ("pso" if share > 0.5 else "tpe")
    assert first_row[-1] == f"{max(share, 1 - share):.0%}"


def test_compare_takes_one_sampler_and_a_race(psoacs):
    line = "compare uniform:9 --tours 9 --seeds 2 --sampler random"
    assert "paper's fitness" in psoacs(f"{line} --trials 3").out
    code, out, _ = psoacs(f"{line} --fitness race --runs 5")
    assert code == 0 and "fresh seeds" in out and "paper's fitness" not in out


def test_help_loads_no_heavy_library():
    code = "import sys, optuna_psoacs.cli; print({'numpy', 'optuna', 'numba'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def test_the_report_command_confirms_a_winner_that_has_had_no_fresh_runs(psoacs):
    tune(quick_objective(), trials=2, storage="psoacs.journal")
    assert psoacs("report").code == 0
    assert "On 40 fresh seeds" in Path("report.html").read_text("utf-8")
    confirmed = Path("psoacs.journal").read_bytes()
    assert psoacs("report").code == 0 and Path("psoacs.journal").read_bytes() == confirmed


def test_instances_that_a_short_race_never_met_are_no_missing_tours(psoacs):
    instances = " ".join(f"uniform:{n}" for n in range(10, 20))
    code, out, _ = psoacs(f"tune {instances} --runs 8 --tours 30 --fresh-runs 2")
    assert code == 0 and out.count("Shortest tour seen") == 4 and "not come to 6" in out
    assert psoacs("report").code == 0
    assert "No finite tour" not in Path("report.html").read_text("utf-8")
