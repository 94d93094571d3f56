"""A study that version 0.2.0 began keeps that version's reading of its parameter file."""

import pytest

from optuna_psoacs import InputError, load_scenario, load_study, run_table, tune
from tests.helpers import unpacked
from tests.scenario.files import calls_in, write_scenario

OPTIONS = "configurationsFile = 'default.txt'; capping = 1; boundMax = 50; seed = 0"
PARAMETERS = """
algo   "--algo "   c     ('d e', ga)
F      "--F "      r     (0.1, 2)       | algo == "d e"
dither "--dither " r     (0, 1)         | F > 0.5
eps    "--eps "    r,log (1e-8, 1e-4)
most   "--most "   i     (3, 9)
least  "--least "  i     ("most / 2", 9)
"""
DEFAULT = "algo F dither eps most least\n'd e' 0.333333 NA 1e-6 5 3"
ANSWER = "shift $(($# - 1)); echo $(($1 * 10))"


@pytest.fixture
def race(tmp_path):
    return load_scenario(
        write_scenario(tmp_path / "old", OPTIONS, PARAMETERS, ANSWER, default=DEFAULT)
    )


def test_its_trials_still_stand_for_what_the_runner_got(race, tmp_path, caplog):
    journal = unpacked("scenario-0.2.0.journal", tmp_path)
    study = tune(race, runs=24, storage=journal)
    assert len(calls_in(tmp_path / "old")) == 4 and race.cutoff == 50
    for trial, row in zip(study.trials, run_table(load_study(journal)), strict=True):
        assert race.space.switches(row["params"]) == trial.user_attrs["switches"]
    assert "--F 0.333333 --eps 0.000001" in study.trials[0].user_attrs["switches"]
    assert "keeps its reading of algo, F, dither, eps" in caplog.text
    assert "rounded" not in caplog.text and "digits" not in caplog.text
    assert "stored any cost above boundMax as boundMax" in caplog.text

    new = tune(race, runs=1, storage=journal, study="new")
    assert new.trials[0].user_attrs["switches"].startswith("--algo 'd e' --F 0.3333 ")


def test_it_does_not_go_on_once_its_stored_costs_prove_wrong(tmp_path):
    answer = "echo $((1000 + $3 % 999)) 1"
    file = write_scenario(tmp_path / "old", OPTIONS, PARAMETERS, answer, default=DEFAULT)
    journal = unpacked("scenario-0.2.0.journal", tmp_path)
    race = load_scenario(file)
    with pytest.raises(InputError, match=r"stored them as boundMax\. Name a new study"):
        tune(race, runs=40, storage=journal)
    assert len(run_table(load_study(journal))) >= 20
    assert len(run_table(tune(race, runs=3, storage=journal, study="new"))) == 3


def test_files_that_irace_refuses_and_that_version_took_keep_working(tmp_path, caplog):
    file = write_scenario(tmp_path, "seed = 0", 'on "" c (TRUE, FALSE)\nT "" i (1, 9) | on == T')
    for runs in (3, 6):
        study = tune(load_scenario(file), runs=runs, storage=tmp_path / "s.journal")
    assert [len(row["params"]) for row in run_table(study)] == [len(x.params) for x in study.trials]
    assert max(len(trial.params) for trial in study.trials) == 2
    assert "T depends on itself" in caplog.text and "read as in version 0.2.0" in caplog.text
