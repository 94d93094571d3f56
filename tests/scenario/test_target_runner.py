import math
import shutil
import subprocess
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest
from optuna.trial import FixedTrial

from optuna_psoacs import InputError
from optuna_psoacs.scenario.race import ScenarioRace
from tests.scenario.files import calls_in, write_scenario


def run(race, *cap):
    """The cost, the time and the arguments of one run with the seed 42."""
    trial = FixedTrial({"x": 5})
    with closing(race):
        cost = race.target_runner(trial, race.instances[0], 42, *cap)
    return cost, trial.user_attrs.get("time"), calls_in(race.target_runner.exec_dir)[-1]


@pytest.mark.parametrize(
    ("answer", "cost", "time"),
    [
        ("echo -1.5e3", -1500, None),
        ("echo 7; echo 2.5; echo warning >&2", 7, 2.5),
        ("echo Inf 0", math.inf, 0.01),
    ],
)
def test_the_runner_answers_with_a_cost_and_perhaps_a_time(scenario, answer, cost, time):
    assert run(scenario(answer=answer))[:2] == (cost, time)


@pytest.mark.parametrize(
    ("answer", "problem", "output"),
    [
        ("echo 1; echo broken >&2; exit 3", "code 3", "broken"),
        ("echo best 1", "nothing else", "best 1"),
        ("echo NaN 1", "nothing else", "NaN"),
        ("true", "nothing else", "(none)"),
        ("echo 1", "must print its time", "1"),
    ],
)
def test_a_failure_shows_the_command_line_and_the_output(scenario, answer, problem, output):
    with pytest.raises(InputError, match=problem) as caught:
        run(scenario("maxTime = 100", answer=answer))
    command, shown = str(caught.value).split("Its output:")
    assert "a b/Instances/one' --x 5" in command
    assert output in shown


def test_a_failed_call_is_retried_as_often_as_allowed(scenario):
    answer = "[ $(wc -l < calls) = 5 ] && echo 9"
    with pytest.raises(InputError):
        run(scenario("targetRunnerRetries = 1", answer=answer))
    assert run(scenario("targetRunnerRetries = 2", answer=answer))[0] == 9


def test_the_timeout_holds_for_each_call(scenario):
    answer = "[ $(wc -l < calls) = 3 ] || sleep 60; echo 9"
    with pytest.raises(InputError, match=r"(?s)timeout of 0.4 s.*--x 5"):
        run(scenario("targetRunnerTimeout = 0.4", answer=answer))
    assert (
        run(scenario("targetRunnerTimeout = 0.4; targetRunnerRetries = 3", answer=answer))[0] == 9
    )


def test_the_two_ids_can_name_a_scratch_file(scenario):
    race = scenario(answer='echo $3 > "c$1-$2"; sleep 0.1; cat "c$1-$2"; rm "c$1-$2"')
    with closing(race), ThreadPoolExecutor(3) as pool:
        trial, instance = FixedTrial({"x": 5}), race.instances[0]
        assert list(pool.map(lambda seed: race.measure(trial, instance, seed), range(6))) == [
            *range(6)
        ]
    assert not list(race.options.folder.glob(".*"))


@pytest.mark.parametrize(
    ("options", "cap", "bound", "cost"),
    [
        ("capping = 1", [2.01], "3", 3),
        ("capping = 1; boundDigits = 1", [2.01], "2.1", 2.1),
        ("capping = 1", [8], "8", 80),
        ("maxTime = 99", [8], "8", 80),
        ("maxTime = 99; digits = 2", [], "8", 8),
        ("", [], "8", 8),
    ],
)
def test_the_bound_is_passed_and_only_a_timeout_is_penalised(scenario, options, cap, bound, cost):
    race = scenario(f"boundMax = 8; boundPar = 10; {options}", answer="echo $5 $5")
    assert race.cutoff == (8 if cap else None)
    found, time, arguments = run(race, *cap)
    assert (found, time, arguments[4:]) == (cost, float(bound), [bound, "--x", "5"])


def test_version_4_arranges_the_arguments_and_no_shell_reads_them(scenario):
    options = """targetRunnerLauncher = "sh"; instances = "'$(touch made) x' *"
        targetCmdline = "-e {targetRunner} --seed={seed} {targetRunnerArgs} \\
            -i {instance}" """
    assert run(scenario(options))[2] == ["--seed=42", "--x", "5", "-i", "$(touch made) x", "*"]


def test_a_script_needs_no_first_line_but_a_wrong_one_is_named(scenario):
    race = scenario()
    script = race.options.folder / "target-runner"
    script.write_text(script.read_text().removeprefix("#!/bin/sh\n"))
    assert run(race)[0] == 1
    script.write_text("#!/bin/sh\r\necho 1\r\n")
    with pytest.raises(InputError, match="Windows line end"):
        run(race)


PARAMETERS = """
tiny  "--tiny "   r     (0.00001, 0.0009)
big   "--big="    i,log (100000, 100002)
mode  "-m "       c     ("very low", "", "'q r'", 1.0)
fixed ""          c     (--fixed)
level "-l  "      o     (1, 2, 10)              | mode != ""
twice "-t"        r     ("tiny", "tiny * 2")
some  "--some "   i     (1, 5)                  | !(level %in% c(1))
other "--other "  i     (1, 5)                  | mode == "" | level > 10
below "--below "  i     (1, "some")
never "--never "  i     (1, 5)                  | mode == 1
"""
# The configurations that irace tried, in the form of a file of initial ones.
IRACE = """
start <- if (packageVersion("irace") < "4") irace::irace.cmdline else irace::irace_cmdline
start(c("--scenario", "scenario.txt"))
load("irace.Rdata")
tried <- as.data.frame(iraceResults$allConfigurations)
write.table(tried[!grepl("^[.]", names(tried))], "tried.txt", row.names = FALSE)
"""
ONLY_IN_VERSION_4 = """
F     "--F "      r     (0.1, 2)                | mode != ""
heat  "--heat "   c     ('a b', '', plain)      | F > 0.5
half  "--half "   i     ("some / 2", 5)
[global]
digits = 6
"""
QUOTED = '{configurationID} {instanceID} {seed} --in="{instance}" {targetRunnerArgs}'


@pytest.fixture(scope="module")
def irace_version():
    if not shutil.which("Rscript"):
        pytest.skip("R is not installed")
    program = 'cat(format(packageVersion("irace")))'
    version = subprocess.run(["Rscript", "-e", program], capture_output=True, text=True).stdout
    return int(version[0]) if version else pytest.skip("irace is not installed")


@pytest.mark.parametrize(
    "options",
    [
        "testInstancesDir = 'Instances'",
        "trainInstancesFile = 'list.txt'; boundMax = 5; targetRunnerLauncher = '/bin/sh'",
    ],
)
def test_irace_makes_the_same_calls(tmp_path, options, irace_version):
    parameters = PARAMETERS + ONLY_IN_VERSION_4 * (irace_version >= 4)
    if irace_version < 4:
        options += "; digits = 6"
    elif "test" in options:
        options += f"\ntargetCmdline = '{QUOTED}'"
    options += "\nmaxExperiments = 80; nbIterations = 1; seed = 1; trainInstancesDir = 'Instances'"
    listed = 'one --time 1 # Note\n"Two" -x "u v"'
    file = write_scenario(tmp_path, options, parameters, list=listed)
    done = subprocess.run(["Rscript", "-"], input=IRACE.encode(), cwd=tmp_path, capture_output=True)
    assert done.returncode == 0, done.stderr
    theirs = calls_in(tmp_path)
    (tmp_path / "calls").unlink()

    file.write_text(f"{options}\nconfigurationsFile = 'tried.txt'")
    race = ScenarioRace(file)
    instances = {one.id: one for one in [*race.instances, *race.test]}
    for configuration, instance, seed, *_ in theirs:
        trial = FixedTrial(race.defaults[int(configuration) - 1])
        race.target_runner(trial, instances[instance], int(seed))
    race.close()
    ours = calls_in(tmp_path)
    assert [call[1:] for call in ours] == [call[1:] for call in theirs]
    assert {call[1] for call in theirs} == set(instances)
    # The ids differ, but stand for the same configurations.
    ids = {(int(our[0]), their[0]) for our, their in zip(ours, theirs, strict=True)}
    assert len(ids) == len(dict(ids)) == len(race.defaults) > 10
