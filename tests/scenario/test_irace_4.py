"""Scenarios whose meaning was taken from runs of irace 4.4.1."""

from contextlib import closing

import pytest
from optuna.trial import FixedTrial

from optuna_psoacs import InputError, confirm, load_scenario, load_study, run_table, tune
from optuna_psoacs.scenario.race import ScenarioRace
from optuna_psoacs.scenario.time_bound import TimeBound
from tests.scenario.files import calls_in, sample, write_scenario

FIRST = "configurationsFile = 'default.txt'"


def arguments(race, switches="--x 5"):
    """What follows the two ids and the seed."""
    runner = race.target_runner
    return runner.command.of(switches, race.instances[0], 42, runner.bound.most)[4:]


@pytest.mark.parametrize(
    ("penalty", "cost", "time", "counted"),
    [(1, 100, 10, 100), (1, 3, 10, 3), (1, -7, 10, -7), (10, 55, 1, 100), (10, 3, 10, 3)],
)
def test_a_cost_is_replaced_only_with_a_penalty(scenario, penalty, cost, time, counted):
    options = scenario(f"capping = 1; boundMax = 10; boundPar = {penalty}").options
    assert TimeBound(options).cost_of(cost, time, 10) == counted


@pytest.mark.parametrize(
    ("runs", "is_no_time"),
    [
        ([(1001 + k, 1) for k in range(5)], True),
        ([(k / 100, 10) for k in range(5)], True),
        ([(17 + k % 2, 3) for k in range(20)], True),
        ([(k + 0.5, k + 0.7) for k in range(8)], False),
        ([(100 + k, 10 + k / 10) for k in range(8)], False),  # These are PAR10 of measured times.
        ([(1, 1)] + [(1e9, k) for k in range(8)], False),  # This is a penalty for a crash.
        ([(2, 2)] * 9 + [(500 + k, 10) for k in range(8)], False),
    ],
)
def test_the_runs_show_whether_the_cost_is_a_time(scenario, runs, is_no_time):
    bound = scenario("maxTime = 99; boundMax = 10").target_runner.bound
    for cost, time in runs:
        bound.cost_of(cost, time, 10)
    assert (bound.cost_is_no_time, bound.for_cap(2)) == (is_no_time, 10 if is_no_time else 2)


def test_a_tours_length_is_no_timeout(tmp_path, caplog):
    options = f"maxTime = 50; boundMax = 2; {FIRST}"
    answer = "echo $((1000 + ($7 - 70) * ($7 - 70))) $5"
    file = write_scenario(tmp_path, options, 'x "--x " i (0, 100)', answer, default="x\n5")
    tune(load_scenario(file, seed=0), storage=tmp_path / "s.journal")
    study = load_study(tmp_path / "s.journal")
    result = confirm(study, load_scenario(file), runs=1)
    assert abs(result.params["x"] - 70) <= 5 and result.aggregate == "mean"
    assert "imeout" not in str(result) + str(run_table(study))
    assert {call[4] for call in calls_in(tmp_path)} == {"2"}
    assert caplog.text.count("capping is off") == 2, "once by each race"


def test_a_penalty_that_replaces_a_tours_length_is_pointed_out(scenario, caplog):
    race = scenario(
        "maxTime = 8; boundMax = 2; boundPar = 10", answer="echo $((1000 + $3 % 999)) 1"
    )
    assert {row["cost"] for row in run_table(tune(race))} == {20}
    assert caplog.text.count("remove boundPar") == 1


def test_many_remarks_are_counted(scenario, caplog):
    rows = "\n".join(f"0.{row:03}55" for row in range(100))
    assert len(scenario(FIRST, 'x "" r (0, 1)', default=f"x\n{rows}").defaults) == 100
    assert len(caplog.records) == 9 and "92 more" in caplog.text


def test_a_range_finer_than_the_digits_gets_more(scenario, caplog):
    race = scenario(parameters='eps "" r,log (1e-8, 1e-4)\npart "" r (0, "eps")\nx "" r (0, 1)')
    assert [one.digits for one in race.space.parameters.values()] == [8, 8, 4]
    assert len({one["eps"] for one in sample(race, 40)[1]}) > 25
    assert "line 1: eps gets 8 digits and not 4" in caplog.text


@pytest.mark.parametrize("name", ["F", "T", "pi"])
def test_a_parameter_hides_a_constant(scenario, name):
    parameters = f"""
        on   "" c (yes)      | {name} > 5
        low  "" i (1, "{name}")
        {name} "" i (1, 9)     | mode == "a"
        mode "" c (a, b)
        [forbidden]
        {name} == 7
    """
    found = sample(scenario(parameters=parameters), 80)[1]
    assert {one.get(name) for one in found if "on" in one} == {6, 8, 9}
    assert all(one["low"] <= one[name] for one in found if name in one)


def test_t_is_true_where_no_parameter_has_that_name(scenario):
    found = sample(scenario(parameters='b "" c (TRUE, FALSE)\nx "" c (1) | b == T'), 20)[1]
    assert {tuple(one.values()) for one in found} == {("TRUE", "1"), ("FALSE",)}


@pytest.mark.parametrize(
    ("bounds", "values"),
    [
        ('"a / 2 + 0.3", "a / 2 + 1.3"', {2, 3}),
        ('"-a / 2 - 1.3", "-a / 2 - 0.3"', {-3, -2}),
        ("3, min(a, max(a - 2, 4))", {3, 4}),
    ],
)
def test_an_integers_dependent_bounds_are_truncated(scenario, bounds, values):
    found = sample(scenario(parameters=f'a "" i (5, 6)\nb "" i ({bounds})'), 40)[1]
    assert {one["b"] for one in found if one["a"] == 5} == values


def test_initial_values_are_rounded_before_they_are_checked(scenario, caplog):
    parameters, rows = 'x "" r (0, 1)\n[global]\ndigits = 2', "x\n0.33333\n0.155\n1.004"
    assert [one["x"] for one in scenario(FIRST, parameters, default=rows).defaults] == [
        0.33,
        0.16,
        1,
    ]
    assert "line 2: x is rounded from 0.33333 to 0.33" in caplog.text


@pytest.mark.parametrize(
    ("template", "expected"),
    [
        ('"{instance}" {targetRunnerArgs}', ["{}/it's", "--x", "5"]),
        ("\\'{instance}\\' {targetRunnerArgs}", ["{}/it's", "--x", "5"]),
        ('--in="{instance}" "{bound}" "{targetRunnerArgs}"', ["--in={}/it's", "", "--x 5"]),
    ],
)
def test_a_placeholder_between_quotes_is_one_argument(scenario, template, expected):
    line = f"targetCmdline = '{{configurationID}} {{instanceID}} {{seed}} {template}'"
    race = scenario(
        f"{line}; trainInstancesDir = '.'; trainInstancesFile = 'list.txt'", list="it's"
    )
    assert arguments(race) == [one.format(race.options.folder) for one in expected]


def test_a_script_for_a_shell_gets_its_placeholders_quoted(scenario):
    line = """targetCmdline = '-c "{targetRunner} {instance} {targetRunnerArgs} | tail -n 1"'"""
    race = scenario(f"targetRunnerLauncher = 'sh'; {line}", answer="echo log; echo 3")
    with closing(race):
        assert race.measure(FixedTrial({"x": 5}), race.instances[0], 1) == 3
    assert calls_in(race.options.folder) == [[str(race.instances[0].path), "--x", "5"]]


def test_what_only_a_shell_would_understand_is_pointed_out(scenario, caplog):
    scenario("targetCmdline = '{instance} {targetRunnerArgs} 2>/dev/null'")
    assert "targetCmdline has >" in caplog.text


@pytest.mark.parametrize(
    ("written", "words"), [("'a b'", ["a b"]), ("\"'a b'\"", ["a b"]), ('"c d"', ["c", "d"])]
)
def test_only_single_quotes_keep_a_value_in_one_argument(scenario, written, words):
    race = scenario(FIRST, 'm "--m " c (\'a b\', "c d")', default=f"m\n{written}")
    assert arguments(race, race.space.switches(race.default))[1:] == ["--m", *words]


@pytest.mark.parametrize(
    ("options", "count", "runs"),
    [
        ("minExperiments = 1", 1, 42),
        ("minExperiments = 1", 5, 180),
        ("minExperiments = 300", 1, 300),
        ("minExperiments = 300; maxExperiments = 96", 1, 300),
        ("minExperiments = 10; maxTime = 99", 1, None),
    ],
)
def test_min_experiments_is_a_floor(scenario, options, count, runs):
    parameters = "".join(f'p{number} "" r (0, 1)\n' for number in range(count))
    assert scenario(options, parameters).max_runs == runs


def test_an_unset_file_may_lie_in_the_working_folder(tmp_path, monkeypatch):
    write_scenario(tmp_path)
    monkeypatch.chdir(tmp_path)
    (file := tmp_path / "tuning" / "scenario.txt").parent.mkdir()
    file.write_text("")
    race = ScenarioRace(file)
    assert (race.target_runner.exec_dir, len(race.instances)) == (tmp_path, 3)

    write_scenario(file.parent, parameters='near "" i (1, 9)')
    race = ScenarioRace(file)
    assert (race.target_runner.exec_dir, list(race.space.parameters)) == (file.parent, ["near"])

    (tmp_path / "data").touch()
    file.write_text("instances = 'data'")
    assert ScenarioRace(file).instances[0].path == tmp_path / "data"


def test_getwd_is_the_folder_of_the_file_that_is_being_read(scenario, tmp_path):
    (common := tmp_path / "a b" / "common" / "base.txt").parent.mkdir(parents=True)
    common.write_text(".there = getwd(); targetRunnerData = list(a = 1); seed = NA_integer_")
    options = """include.scenario("common/base.txt"); execDir = "common"
        instances = paste(file.path(getwd(), "x"), .there)"""
    race = scenario(options)
    assert race.instances[0].arguments == (str(tmp_path / "a b" / "x"), str(common.parent))
    assert race.names == ["./x ./common"]


def test_given_options_win_and_their_paths_start_from_the_working_folder(tmp_path, monkeypatch):
    file = write_scenario(tmp_path / "far", "maxExperiments = 9; trainInstancesDir = 'missing'")
    monkeypatch.chdir(tmp_path)
    (tmp_path / "list").write_text("near")
    given = {"maxExperiments": 30, "trainInstancesFile": "list", "trainInstancesDir": ""}
    race = load_scenario(file, options=given)
    assert (race.terms.default_runs, race.instances[0].arguments) == (30, ("near",))
    with pytest.raises(InputError, match="did you mean maxTime"):
        load_scenario(file, options={"max_time": 5})
