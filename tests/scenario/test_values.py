"""Whatever shows a scenario's configuration shows the values that the runner got."""

import json
import re

import optuna
import pytest
from optuna.samplers import RandomSampler

from optuna_psoacs import (
    InputError,
    ablate,
    confirm,
    importances,
    load_scenario,
    load_study,
    report,
    run_table,
    tune,
)
from optuna_psoacs.tuning.values import PARAMETERS
from tests.helpers import ask_dashboard, without_plotly
from tests.scenario.files import calls_in, write_scenario

SPACE = """
level "--level " o     (30, 20, 10)
most  "--most "  i     (2, 9)
least "--least " i     (1, "most")
rate  "--rate "  r,log (0.01, 1)
mode  "--mode "  c     (only)
"""
OPTIONS = "configurationsFile = 'default.txt'; maxExperiments = 50; testInstances = c('new')"
DEFAULT = {"level": "30", "most": 9, "least": 9, "rate": 0.1235, "mode": "only"}
OPTUNAS_OWN = re.compile(r"\(position\)|share of range")


@pytest.fixture(scope="module")
def tuned(tmp_path_factory):
    """The cost is 10 times the level, plus the least."""
    folder = tmp_path_factory.mktemp("scenario") / "mine"
    default = "level most least rate\n30 9 9 0.123456"
    file = write_scenario(folder, OPTIONS, SPACE, "echo $((10 * $6 + ${10}))", default=default)
    race = load_scenario(str(file), seed=0)
    return folder, race, tune(race, storage=folder / "s.journal")


def test_the_table_has_what_the_runner_got(tuned):
    folder, _, study = tuned
    rows = run_table(load_study(folder / "s.journal"))
    assert (study.study_name, len(rows), rows[0]["params"]) == ("mine", 50, DEFAULT)
    for row, call in zip(rows, calls_in(folder), strict=False):
        level, most, least, rate, mode = call[5::2]
        got = {"level": level, "most": int(most), "least": int(least), "rate": float(rate)}
        assert row["params"] == got | {"mode": mode}


def test_results_and_pages_have_those_values(tuned):
    folder, race, study = tuned
    result = confirm(study, race, configurations=[{"level": 20, "least": 4}], runs=2)
    assert (result.params["level"], result.default) == ("10", DEFAULT)
    assert result.configurations[0].expected_cost(held_out=True).mean == 204
    steps = ablate(study, race, runs=2).steps
    assert steps[0].changes == {"level": "10"} and steps[-1].params == result.params
    assert all(step.changes for step in steps)
    shares = importances(study)
    assert list(shares)[:2] == ["level", "least"]
    assert shares["most"] < shares["least"] / 20, "it only bounds the least"
    report.write_report(load_study(folder / "s.journal"), folder / "r.html")
    page = without_plotly(folder / "r.html")
    assert "level = 10 (was 30)" in page and "0.1235" in page
    shown = ask_dashboard(folder / "s.journal", "/api/studies/0")
    first = {one["name"]: one["param_external_value"] for one in shown["trials"][0]["params"]}
    assert first == {name: str(value) for name, value in DEFAULT.items() if name != "mode"}
    assert not OPTUNAS_OWN.search(page + json.dumps(shown) + str(result))


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"levl": 10}, "no 'levl'"),
        ({"level": 2}, "must be one of"),
        ({"most": 3}, "from 1 to 3"),
        ({"rate": float("nan")}, "must be a number"),
    ],
)
def test_a_configuration_that_the_runner_cannot_get_is_refused(tuned, given, cause):
    with pytest.raises(InputError, match=cause):
        confirm(tuned[2], tuned[1], configurations=[given])


def test_the_progress_bar_has_those_values(tuned, capsys):
    tune(tuned[1], storage=tuned[0] / "s.journal", progress=True)
    assert "best level=10 most=" in capsys.readouterr().err


def test_renaming_in_the_dashboard_keeps_the_trials_as_they_are(tuned, tmp_path):
    (copy := tmp_path / "copy.journal").write_bytes((tuned[0] / "s.journal").read_bytes())
    ask_dashboard(copy, "/api/studies/0/rename", {"study_name": "new"})
    renamed = load_study(copy, "new")
    assert [one.params for one in renamed.trials] == [one.params for one in tuned[2].trials]
    assert run_table(renamed) == run_table(tuned[2])


def test_a_study_without_its_parameter_file_says_so_and_gets_it_back(tuned, tmp_path):
    folder, race, _ = tuned
    lines = (folder / "s.journal").read_text().splitlines(keepends=True)
    (old := tmp_path / "old.journal").write_text("".join(x for x in lines if PARAMETERS not in x))
    report.write_report(load_study(old), tmp_path / "r.html")
    assert "Run the same psoacs race once more" in without_plotly(tmp_path / "r.html")
    calls = len(calls_in(folder))
    report.write_report(tune(race, storage=old), tmp_path / "r.html")
    assert not OPTUNAS_OWN.search(without_plotly(tmp_path / "r.html"))
    assert len(calls_in(folder)) == calls


def test_the_runners_values_give_a_trial_with_the_same_values(tmp_path):
    """A third has no exact decimal, and with one digit many values are held at such a bound."""
    space = """
    most  "--most "  i     (1, 9)
    rate  "--rate "  r     ("most / 3", "most / 3 + 0.2")
    heat  "--heat "  r,log ("rate / 7", "most * 1.01")
    level "--level " o     (30, 20, 10)
    """
    race = load_scenario(write_scenario(tmp_path, "digits = 1", space, "echo 1"))
    values, study = race.terms.values, optuna.create_study(sampler=RandomSampler(seed=0))
    for _ in range(200):
        race.space.suggest(trial := study.ask())
        given = values.of(trial.params)
        assert values.of(values.params_for(given, {})) == given


@pytest.mark.parametrize(
    ("cost", "default", "path"),
    [
        ("100 - 5 * $6 + $8", "1 1", [{"most": 4}]),
        ("100 + $6 - 5 * $8", "1 1", [{"most": 4}, {"least": 4}]),
        ("100 + 5 * $6 - $8", "4 3", [{"most": 1, "least": 1}]),
    ],
)
def test_an_ablation_moves_a_bounded_number_only_to_the_winners_value(
    tmp_path, cost, default, path
):
    space = 'most "--most " i (1, 4)\nleast "--least " i (1, "most")'
    file = write_scenario(
        tmp_path, OPTIONS, space, f"echo $(({cost}))", default=f"most least\n{default}"
    )
    race = load_scenario(file, seed=0)
    assert [step.changes for step in ablate(tune(race), race, runs=2).steps] == path
