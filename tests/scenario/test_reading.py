import subprocess
import sys

import pytest

from optuna_psoacs import InputError
from optuna_psoacs.scenario.race import ScenarioRace
from tests.scenario.files import sample

PARAMETERS = """
low   "--low "  i,log (1, "min(high, 50)")  | mode %in% c("a b", "#")  # Before its parents.
high  "--high " i     (2, 99)
mode  "-m="     c     ("a b", '#', "f(x,y)", plain)
level ""        o     (few, some, many)     | low > 1 || mode == "plain"
rate  "--rate " r,log (1e-3, 10)
share "--s "    r     ("rate / 2", "rate + 1")
fixed "--f "    c     (yes)
[forbidden]
level == "many" &
  high > 50
[global]
digits = 3
"""
HEADER = "low high mode level rate share\n"


def test_configurations_obey_the_file_and_the_search_space_stays_fixed(scenario):
    study, found = sample(scenario(parameters=PARAMETERS))
    assert 200 < len(found) < 300
    for one in found:
        assert ("low" in one) == (one["mode"] in ("a b", "#"))
        assert 1 <= one.get("low", 1) <= min(one["high"], 50)
        assert ("level" in one) == (one.get("low", 0) > 1 or one["mode"] == "plain")
        assert one.get("level") != "many" or one["high"] <= 50
        assert one["rate"] == round(one["rate"], 3)
        assert one["rate"] / 2 <= one["share"] <= one["rate"] + 1
        assert list(one)[-3:] == ["rate", "share", "fixed"]
    assert {one["mode"] for one in found} == {"a b", "#", "f(x,y)", "plain"}
    assert sum(one["rate"] < 0.1 for one in found) > len(found) / 3
    assert len({pair for trial in study.trials for pair in trial.distributions.items()}) == 6


def test_initial_configurations_come_back_unless_forbidden(scenario, caplog):
    rows = '7 9 "a b" some 0.123 1.001\n2 60 "#" many 1 1\nlabel 5 3 plain few 10 5'
    race = scenario("configurationsFile='default.txt'", PARAMETERS, default=HEADER + rows)
    assert [race.space.switches(race.configuration(one)) for one in race.defaults] == [
        "--low 7 --high 9 -m=a b some --rate 0.123 --s 1.001 --f yes",
        "--high 3 -m=plain few --rate 10 --s 5 --f yes",
    ]
    assert "default.txt, line 3: left out" in caplog.text


def test_version_3_has_digits_and_forbidden_in_the_scenario(scenario):
    options = "digits = 1; forbiddenFile = 'no.txt'"
    _, found = sample(scenario(options, 'x "" r (0, 0.4)', no="x == 0.3 # why\nx == 0"), 60)
    assert {one["x"] for one in found} == {0.1, 0.2, 0.4}


def test_a_scenario_is_r(scenario, monkeypatch):
    monkeypatch.setenv("WHERE", "Instances")
    options = """
        eval.parent(source("common.txt", chdir = TRUE, local = TRUE))
        maxExperiments <- .hours *
            60 # A comment with a quote: '
        trainInstancesDir = file.path(getwd(),
                                      Sys.getenv("WHERE"))
        testInstances = c("f1 --size 2", 7); deterministic = TRUE; seed = NA
        targetEvaluator = ""; targetRunnerParallel = NULL; mpi = 0; batchmode = 0
        firstTest = 5
    """
    race = scenario(options, common=".hours = 2\nparallel = 3")
    assert (race.max_runs, race.jobs, race.deterministic) == (120, 3, True)
    assert race.names == ["one", "three", "Two"]
    assert [(x.id, x.arguments) for x in race.test] == [
        ("1t", ("f1", "--size", "2")),
        ("2t", ("7",)),
    ]
    assert race.options.ignored == ["firstTest"]


@pytest.mark.parametrize(
    ("listed", "first"), [("one", "{}/Instances/one"), ("Instances/one", "Instances/one")]
)
def test_a_list_is_looked_up_in_the_default_folder_only_if_its_files_are_there(
    scenario, listed, first
):
    race = scenario("trainInstancesFile='list.txt'", list=f"# Note\n\n{listed} -t 'a b' # Note")
    assert race.instances[0].arguments == (first.format(race.options.folder), "-t", "a b")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_files_from_windows_are_read(scenario, encoding):
    file = scenario().options.file
    file.write_text("# Größe\nmaxExperiments = 7\n", encoding, newline="\r\n")
    assert ScenarioRace(file).max_runs == 7


def test_a_value_in_an_unknown_encoding_is_not_guessed(scenario):
    file = scenario().options.file
    file.write_text("instances = 'Köln'", "cp1252")
    with pytest.raises(InputError, match=r"line 1: .*UTF-8"):
        ScenarioRace(file)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("maxExperiment = 5", "did you mean maxExperiments"),
        ("maxExperiments = 'many'", "must be a number"),
        ("maxExperiments = c(1, 2)", "one value"),
        ("deterministic = 2", "0 or 1"),
        ("execDir = arena", "between quotes"),
        ("execDir = 'arena'", "names no folder"),
        ("execDir = 'arena", "incomplete"),
        ("execDir = ./arena", "between quotes"),
        ("targetEvaluator = './judge'", "targetEvaluator is not supported"),
        ("batchmode = 'slurm'", "batchmode is not supported"),
        ("targetRunner = function(a, b) {\n a$b }", "targetRunner as an R function"),
        ("initConfigurations = data.frame(x = 1)", "initConfigurations is not supported"),
        ("targetRunner = 'parameters.txt'", "chmod"),
        ("capping = 1", "needs boundMax"),
        ("targetCmdline = '{sead} {targetRunnerArgs}'", "has {sead}"),
        ("system('touch made')", "sets no option"),
        ("source('scenario.txt')", "sources itself"),
    ],
)
def test_a_mistake_in_the_scenario_names_its_line(scenario, line, message):
    with pytest.raises(InputError, match=f"scenario.txt, line 2: .*{message}"):
        scenario(f"seed = 1\n{line}")


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("y --y i (1, 2)", "write name"),
        ('y "" i (1, 2) x > 1', "write name"),
        ('x "" i (1, 2)', "twice"),
        ('y "" i (1, 2, 3)', "two bounds"),
        ('y "" i (1.5, 4)', "whole"),
        ('y "" r (2, 1)', "lower bound first"),
        ('y "" r,log (0, 1)', "above 0"),
        ('y "" c (a, a)', "repeated"),
        ('y "" c (a, b) | x == a', "a is not a parameter"),
        ('y "" c (a, b) | x = 1', "compare with =="),
        ('y "" c (a, b) | grepl(1, x)', "grepl"),
        ('y "" c (a, b) | x == c(1, 2)', "use %in%"),
        ('y "" i (1, "z")\nz "" i (1, 2) | y > 1', "each other"),
    ],
)
def test_a_mistake_in_the_parameters_names_its_line(scenario, line, message):
    with pytest.raises(InputError, match=f"parameters.txt, line 2: .*{message}"):
        scenario(parameters=f'x "" i (1, 9)\n{line}')


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ('10 9 "a b" few 1 1', "low is 10, but must be a whole number from 1 to 9"),
        ("NA 9 other few 1 1", "mode is 'other'"),
        ("NA 9 plain NA 1 1", "level is 'NA'"),
        ("NA 9 plain", "give 6 values"),
    ],
)
def test_a_mistake_in_an_initial_configuration_names_its_line(scenario, row, message):
    with pytest.raises(InputError, match=f"default.txt, line 2: {message}"):
        scenario("configurationsFile='default.txt'", PARAMETERS, default=HEADER + row)


def test_reading_loads_neither_numba_nor_tsplib95():
    program = (
        "import sys, optuna_psoacs.scenario.race; print({'numba', 'tsplib95'} & {*sys.modules})"
    )
    assert subprocess.check_output([sys.executable, "-c", program], text=True) == "set()\n"
