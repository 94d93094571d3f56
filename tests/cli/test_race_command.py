import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest

from tests.scenario.files import calls_in, write_scenario

EXAMPLE = Path(__file__).parents[2] / "examples" / "scenario"
PARAMETERS = """
x     "--x "     i  (1, 9)
size  "--size "  o  (small, large)
y     "--y "     i  ("x", 20)
[forbidden]
x == 5
"""
DEFAULT = "x size y\n9 small 10"
OPTIONS = "configurationsFile = 'default.txt'; seed = 0\n"


@pytest.fixture
def folder(tmp_path):
    """A scenario whose cost is x."""
    write_scenario(tmp_path / "my", OPTIONS, PARAMETERS, "echo $6", default=DEFAULT)
    return tmp_path / "my"


def test_the_example_beats_its_default_and_has_a_report(psoacs, tmp_path):
    (tmp_path / "knapsack").symlink_to(EXAMPLE)
    done = psoacs("race knapsack/scenario.txt --runs 30 --seed 0 --jobs 1 --json")
    assert done.code == 0, done.err
    result = json.loads(done.out)
    params = result["params"]
    assert (result["study"], result["runs"]) == ("knapsack", 30)
    assert result["switches"].endswith("{most_flips} --least-flips {least_flips}".format(**params))
    assert result["gain"] > 0 and result["held_out_gain"] > 0
    assert psoacs("report --output page.html").code == 0
    assert result["switches"] in (tmp_path / "page.html").read_text()


def test_it_resumes_and_ends_with_a_command_line(psoacs, folder):
    assert psoacs("race my/scenario.txt --runs 12 --fresh-runs 0").code == 0
    assert calls_in(folder)[0][4:] == ["--x", "9", "--size", "small", "--y", "10"]
    (folder / "parameters.txt").write_text(PARAMETERS.replace("x == 5", "x==5  # Same."))
    done = psoacs("race my/scenario.txt --runs 40")
    assert "up to 6 more runs" in done.err
    assert len(calls_in(folder)) == 40 + 6
    assert all(call[5] != "5" and int(call[9]) >= int(call[5]) for call in calls_in(folder))
    winner = done.out.splitlines()[1].split()
    assert winner[::2] == ["--x", "--size", "--y"] and int(winner[1]) < 5
    assert "runners-up" in done.out and f"{100 - 100 * int(winner[1]) / 9:.2f}% lower" in done.out


@pytest.mark.parametrize(
    ("file", "text", "named"),
    [
        ("parameters.txt", PARAMETERS.replace("small, large", "large, small"), "parameter size"),
        ("parameters.txt", PARAMETERS.replace("x == 5", "x == 1"), "forbidden"),
        ("Instances/four", "4", "new: four"),
    ],
)
def test_a_changed_scenario_is_refused_by_name(psoacs, folder, file, text, named):
    assert psoacs("race my/scenario.txt --runs 2 --fresh-runs 0").code == 0
    (folder / file).write_text(text)
    done = psoacs("race my/scenario.txt --runs 4")
    assert done.code == 2 and named in done.err
    assert len(calls_in(folder)) == 2


def test_max_time_counts_the_runners_times(psoacs, tmp_path):
    write_scenario(tmp_path, "maxTime = 20; firstTest = 5", answer="echo 1000 2")
    done = psoacs("race --fresh-runs 0 --json")
    assert json.loads(done.out)["runs"] == len(calls_in(tmp_path)) == 10
    assert done.err.count("firstTest") == 1


def test_a_slow_default_gets_fewer_fresh_seeds(psoacs, tmp_path):
    answer = "[ $6 = 9 ] && echo 100 100 || echo 1 1"
    write_scenario(tmp_path, OPTIONS, answer=answer, default="x\n9")
    assert "up to 6 more runs" in psoacs("race --runs 50").err  # By runs alone it would be 12.


def test_a_deterministic_runner_never_gets_the_same_work_twice(psoacs, tmp_path):
    parameters = 'x "" i (1, 3)\ny "" i (1, "x")'
    write_scenario(tmp_path, "deterministic = 1; maxExperiments = 30", parameters, "echo $6")
    assert psoacs("race").code == 0
    work = [tuple(call[3:]) for call in calls_in(tmp_path)]
    assert 3 < len(work) == len(set(work))


def test_check_makes_one_run_and_stores_nothing(psoacs, folder, tmp_path):
    done = psoacs("race my/scenario.txt --check")
    assert done.code == 0 and "--x 9 --size small --y 10" in done.out
    assert len(calls_in(folder)) == 1
    assert list(tmp_path.iterdir()) == [folder]


@pytest.mark.parametrize("flags", ["", "--check"])
def test_a_runner_that_never_works_is_shown_with_its_output(psoacs, tmp_path, flags):
    write_scenario(tmp_path, answer="echo no licence >&2; exit 1")
    done = psoacs(f"race scenario.txt {flags}")
    assert (done.code, done.out) == (2, "")
    assert f"{tmp_path}/target-runner " in done.err and "no licence" in done.err


def test_the_storage_may_not_be_an_input(psoacs, folder):
    done = psoacs("race my/scenario.txt --storage my/default.txt")
    assert done.code == 2 and "would overwrite" in done.err


def test_ctrl_c_leaves_nothing_running_and_its_runs_do_not_count(psoacs, tmp_path):
    answer = "[ $(wc -l < calls) -gt 6 ] && { sleep 60 & echo $! > pid; wait; }; echo $6"
    write_scenario(tmp_path, "parallel = 2", answer=answer)
    command = [sys.executable, "-m", "optuna_psoacs", "race"]
    with subprocess.Popen(
        command, cwd=tmp_path, stderr=subprocess.PIPE, text=True, start_new_session=True
    ) as tuner:
        while tuner.poll() is None and not (tmp_path / "pid").exists():
            time.sleep(0.05)
        time.sleep(0.5)
        started = psutil.Process(tuner.pid).children(recursive=True)
        os.killpg(tuner.pid, signal.SIGINT)
        told = tuner.communicate(timeout=30)[1]
    assert tuner.returncode == 130 and "--x " in told and "To resume" in told
    assert len(started) >= 4 and not psutil.wait_procs(started, timeout=10)[1]
    assert not list(tmp_path.glob(".psoacs*"))
    write_scenario(tmp_path, "parallel = 2", answer="echo $6")
    assert json.loads(psoacs("race --runs 12 --fresh-runs 0 --json").out)["runs"] == 12
    assert len(calls_in(tmp_path)) > 12


def test_ablate_is_made_once_and_needs_a_default(psoacs, folder):
    done = psoacs("race my/scenario.txt --runs 30 --fresh-runs 2 --ablate")
    assert "x = 1 (was 9)" in done.out, done.err
    calls = len(calls_in(folder))
    result = json.loads(psoacs("race my/scenario.txt --runs 30 --ablate --json").out)
    assert result["ablation"][-1]["params"] == result["params"] and len(calls_in(folder)) == calls
    assert result["ablation"][0]["gain"] == pytest.approx(100 * 8 / 9)
    (folder / "scenario.txt").write_text("")
    done = psoacs("race my/scenario.txt --study other --ablate")
    assert done.code == 2 and "configurationsFile" in done.err and len(calls_in(folder)) == calls


def test_a_finished_command_does_not_repeat_its_confirmation(psoacs, folder):
    first = psoacs("race my/scenario.txt --runs 30 --json")
    calls = len(calls_in(folder))
    again = psoacs("race my/scenario.txt --runs 30 --json")
    assert json.loads(again.out) == json.loads(first.out) and "gain" in json.loads(first.out)
    assert len(calls_in(folder)) == calls and "has had its fresh runs" in again.err
    psoacs("race my/scenario.txt --runs 30 --fresh-runs 3")
    assert len(calls_in(folder)) == calls + 2 * 3 * 3


def test_a_loser_is_not_printed_as_the_winner(psoacs, tmp_path):
    answer = "[ $(wc -l < calls) -le 30 ] && echo $6 || echo $((20 - $6))"
    write_scenario(tmp_path, OPTIONS, answer=answer, default="x\n9")
    done = psoacs("race --runs 30 --fresh-runs 2")
    assert done.out.splitlines()[1].split() == ["--x", "9"]
    assert "the default takes its place as the winner" in done.out
    result = json.loads(psoacs("race --runs 30 --json").out)
    assert result["params"] == {"x": 9} and result["rejected"]["gain"] < 0


@pytest.mark.parametrize(
    ("options", "aggregate"),
    [
        ("", "relative"),
        ("testType = 'F-test'", "relative"),
        ("testType = 't-test-holm'", "mean"),
        ("capping = 1; boundMax = 50", "mean"),
    ],
)
def test_a_t_test_or_capping_asks_for_the_mean(psoacs, tmp_path, options, aggregate):
    write_scenario(tmp_path, options, answer="echo 1 1")
    done = psoacs("race --runs 4 --fresh-runs 1 --json")
    assert json.loads(done.out)["aggregate"] == aggregate and "Ignored" not in done.err


def test_an_unknown_test_type_is_refused(psoacs, tmp_path):
    write_scenario(tmp_path, "testType = 'z-test'")
    done = psoacs("race --runs 4")
    assert done.code == 2 and "testType" in done.err and "'z-test'" in done.err


def test_test_nb_elites_measures_runners_up(psoacs, tmp_path):
    write_scenario(tmp_path, OPTIONS + "testNbElites = 3", answer="echo $6", default="x\n9")
    result = json.loads(psoacs("race --runs 30 --fresh-runs 2 --json").out)
    assert [one["params"] for one in result["elites"]] == [
        one["params"] for one in result["runners_up"][:2]
    ]
    assert all(one["expected_cost"] == one["params"]["x"] for one in result["elites"])
    assert len(calls_in(tmp_path)) == 30 + 4 * 3 * 2


def test_block_size_keeps_blocks_whole(psoacs, tmp_path):
    names = [f"block{block}-{kind}" for block in range(8) for kind in "abcdef"]
    options = "trainInstancesDir = ''; trainInstancesFile = 'list.txt'; blockSize = 6"
    write_scenario(tmp_path, options, list="\n".join(names))
    assert psoacs("race --runs 15 --fresh-runs 0").code == 0
    met = {call[3] for call in calls_in(tmp_path)}
    assert len(met) == 6 and len({name.split("-")[0] for name in met}) == 1


def test_flags_can_stand_for_the_scenario(psoacs, folder, tmp_path):
    (tmp_path / "list").write_text("near\n")
    flags = "-p my/parameters.txt --target-runner my/target-runner --train-instances-file=list"
    done = psoacs(f"race {flags} --max-experiments 4 --first-test 2 -q --fresh-runs 0")
    assert done.code == 0 and "output: firstTest, quiet." in done.err
    assert [call[3] for call in calls_in(tmp_path)] == ["near"] * 4


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("-s my/scenario.txt --max-time soon", "maxTime (--max-time) must be a number"),
        ("my/scenario.txt --batchmode slurm", "batchmode (--batchmode) is not supported"),
        ("my/scenario.txt --scenario other.txt", "two scenarios"),
        ("--only-test my/default.txt", "--only-test is not supported"),
        ("--max-time 5", "--parameter-file is not given"),
    ],
)
def test_a_mistake_in_a_flag_names_it(psoacs, folder, flags, message):
    done = psoacs(f"race {flags}")
    assert done.code == 2 and message in done.err
