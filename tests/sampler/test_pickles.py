"""Samplers that release f3f62e7 pickled after 20 trials carry their studies on."""

import json
import pickle

import optuna
import pytest
from optuna.storages.journal import JournalFileBackend, JournalStorage

from tests.helpers import FIXTURES, unpacked
from tests.sampler.stored import mixed


def carried_on(name, folder):
    storage = JournalStorage(JournalFileBackend(str(unpacked("format2-samplers.journal", folder))))
    sampler = pickle.loads((FIXTURES / f"format2-sampler-{name}.pickle").read_bytes())
    study = optuna.load_study(study_name=name, storage=storage, sampler=sampler)
    before = study.trials
    study.optimize(mixed, n_trials=30)
    assert study.trials[:20] == before
    return study


@pytest.mark.parametrize(("name", "least"), [("default", 0), ("noisy", 0), ("constrained", 1)])
def test_a_guided_swarm_goes_on_to_the_optimum(tmp_path, name, least):
    study = carried_on(name, tmp_path)
    assert [t.user_attrs["pso:particle"] for t in study.trials] == [*range(10)] * 5
    assert all(t.system_attrs["pso:state"]["restart"][0] == 0 for t in study.trials)
    assert least <= study.best_value < least + 0.1


def test_the_papers_swarm_gives_the_very_same_trials(tmp_path):
    expected = json.loads((FIXTURES / "format2-paper-next.json").read_text())
    new = carried_on("paper", tmp_path).trials[20:]
    assert [trial.params for trial in new] == [pytest.approx(one) for one in expected]
