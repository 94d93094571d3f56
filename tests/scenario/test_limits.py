"""Files and runners that are very large, endless or damaged."""

import random
import tracemalloc
from contextlib import closing
from pathlib import Path

import optuna
import pytest
from optuna.trial import FixedTrial

from optuna_psoacs import InputError
from optuna_psoacs.scenario import syntax
from optuna_psoacs.scenario.calls import execute
from optuna_psoacs.scenario.expressions import Context
from optuna_psoacs.scenario.lines import Line
from optuna_psoacs.scenario.pair_locks import exclusive
from optuna_psoacs.scenario.race import ScenarioRace
from tests.scenario import fuzzing
from tests.scenario.files import sample


def call(script):
    return execute(None, Path(), ["sh", "-c", script])


def test_a_long_log_is_not_held():
    tracemalloc.start()
    answer = call("head -c 50000000 /dev/zero >&2; yes '' | head -n 9000; echo 1").answer(False)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert answer == (1, None) and peak < 5_000_000


def test_a_log_is_shown_by_its_end_and_without_control_characters():
    script = r"seq 9999; printf '\033[31mred\033[0m\a\033]0;title\007\n1%%\r2%%\n'"
    with pytest.raises(InputError, match=r"nothing else\nIts output:\n…") as caught:
        call(script).answer(False)
    assert str(caught.value).endswith("\n9999\nred\n1%\n2%")


@pytest.mark.parametrize(
    "answer",
    ["sleep 600 & echo 4", "yes >&2 & echo 4", "(sleep 0.4; echo 4) &"],
)
def test_a_child_is_waited_for_only_if_the_cost_is_missing(scenario, answer):
    with closing(scenario("targetRunnerTimeout = 30", answer=answer)) as race:
        assert race.measure(FixedTrial({"x": 5}), race.instances[0], 1) == 4


def test_the_locks_of_a_killed_tuner_go_and_those_of_a_living_one_stay(scenario):
    race = scenario()
    folder = race.options.folder
    (folder / ".psoacs-1-1.lock").touch()
    with exclusive(folder, "2-2", None):
        race.close()
        assert [path.name for path in folder.glob(".*")] == [".psoacs-2-2.lock"]
    assert not list(folder.glob(".*"))


def test_a_loop_of_links_adds_no_instance(scenario):
    file = scenario().options.file
    top = file.parent / "Instances"
    (top / "sub").mkdir()
    (top / "sub" / "four").touch()
    (top / "alias").symlink_to("sub")
    assert ScenarioRace(file).names == ["alias/four", "one", "sub/four", "three", "Two"]
    for name, target in {"sub/back": "..", "up": "..", "self": "self"}.items():
        (top / name).symlink_to(target)
    assert ScenarioRace(file).names == ["one", "sub/four", "three", "Two"]


def test_a_statement_is_parsed_once_however_many_lines_it_has(monkeypatch):
    texts, parse = [], syntax._PARSER.parse
    monkeypatch.setattr(
        syntax._PARSER, "parse", lambda x, start: texts.append(x) or parse(x, start)
    )
    rows = ["x = c(", *['"a)", # ('] * 400, "'b\n') %in%", "1"]
    lines = [
        Line(Path("file"), number, row) for number, row in enumerate("\n".join(rows).split("\n"))
    ]
    assert len(list(syntax.statements(lines))) == len(texts) == 1


@pytest.mark.parametrize("table", ["1:1000000", "c(1000000:1)"])
def test_a_range_is_not_spelt_out_for_a_test_of_membership(table):
    text, context = f"c(7, 7.5, 0, NA) %in% {table} & c('7', '7.0') %in% {table}", Context()
    result = syntax.parse(text, Line(Path("file"), 1, text)).evaluate({}, context)
    assert result == [True, False, False, False] and context.values < 50


def test_thousands_of_operators_may_be_chained(scenario):
    rule = " |\n".join(f"x == {value}" for value in range(3, 1500))
    race = scenario(parameters=f'x "" i (1, 4)\n[forbidden]\n{rule}')
    assert {one["x"] for one in sample(race, 16)[1]} == {1, 2}
    race.bind(optuna.create_study())


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (".a = 1:1000000\n" + ".a = c(.a, .a)\n" * 30, "more than 5,000,000 values"),
        (".a = 'x'\n" + ".a = paste0(.a, .a)\n" * 50, "more than 100,000,000 characters"),
        ("instances = 1:1000000", "more than 200,000 entries"),
        ("source('empty.txt')\n" * 101, "more than 100 files"),
    ],
    ids=["values", "characters", "instances", "files"],
)
def test_a_scenario_beyond_the_limits_is_refused(scenario, options, message):
    with pytest.raises(InputError, match=rf"scenario.txt, line \d+: .*{message}"):
        scenario(options, empty="")


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ('y "" i (1, 2) | any(x == 1:400000)', "300,000 values for each run"),
        ('y "" r (-1e308, 1e308)', "one number within"),
        ('y "" r ("x", 1e999)', "one number within"),
        ('y "" r (0, ifelse())', "not supported with these arguments"),
    ],
)
def test_a_parameter_beyond_the_limits_is_refused(scenario, line, message):
    with pytest.raises(InputError, match=f"parameters.txt, line 2: .*{message}"):
        scenario(parameters=f'x "" i (1, 9)\n{line}')


def test_more_digits_of_a_bound_than_a_float_has_do_no_harm(scenario):
    bound = scenario("capping = 1; boundMax = 5; boundDigits = 400").target_runner.bound
    assert bound.for_cap(1.25) == 1.25


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_each_random_file_gives_a_result_or_one_clear_message(tmp_path):
    outcomes = []
    for seed in range(300):
        fuzzing.try_one(tmp_path, random.Random(seed), outcomes)
    assert min(outcomes.count("read"), outcomes.count("refused")) > 100
