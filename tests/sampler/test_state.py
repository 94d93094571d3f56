"""The swarm lives in the study: resuming, workers, and the stored format."""

import json
import pickle
import subprocess
import sys
from unittest.mock import Mock

import optuna
import pytest
from optuna.storages.journal import JournalFileBackend, JournalStorage

from optuna_psoacs import InputError, PSOSampler
from tests.sampler.studies import constrain


def bowl(trial):
    return (trial.suggest_float("x", -5, 5) - 1) ** 2 + (trial.suggest_float("y", -5, 5) + 2) ** 2


def awkward(trial):
    x = trial.suggest_float("x", -5, 5 if trial.number < 25 else 9)
    n = trial.suggest_int("n", 1, 64, log=True)
    if trial.suggest_categorical("kind", ["a", "b", None]) == "a":
        x += trial.suggest_float("only_a", 0, n, step=0.5)
    constrain(trial, "small", n - 40)
    if trial.number % 11 == 5:
        trial.report(x, 0)
        raise optuna.TrialPruned
    return {3: float("nan"), 7: float("inf")}.get(trial.number % 13, x**2 + n)


def history(study):
    return [(t.params, t.system_attrs.get("pso:state")) for t in study.trials]


@pytest.mark.parametrize("kind", ["journal", "sqlite"])
def test_resuming_after_any_trial_equals_an_unbroken_run(preset, kind, tmp_path):
    if kind == "sqlite":
        storage = optuna.storages.get_storage("sqlite:///:memory:")
    else:
        storage = JournalStorage(JournalFileBackend(f"{tmp_path}/log"))
    unbroken = optuna.create_study(sampler=preset(seed=1, n_particles=4))
    broken = optuna.create_study(storage=storage, study_name="s")
    for number in range(32):
        broken = optuna.load_study(
            study_name="s", storage=storage, sampler=preset(seed=1, n_particles=4)
        )
        for study in unbroken, broken:
            if number == 9:
                study.enqueue_trial({"x": 0.5})
            if number == 14:
                awkward(study.ask())
            study.optimize(awkward, n_trials=1)
    assert history(broken) == history(unbroken)


def test_a_warm_cache_equals_a_cold_one_through_restarts_and_late_results(preset):
    def run(forget):
        study, flying = optuna.create_study(sampler=preset(seed=2)), []
        for number in range(300):
            if forget and number % 7 == 0:
                study.sampler = pickle.loads(pickle.dumps(study.sampler))
            trial = study.ask()
            flying.append((trial, round(bowl(trial))))
            if number >= 5:
                study.tell(*flying.pop(number * number % 6))
        return history(study)

    warm = run(forget=False)
    assert warm == run(forget=True)
    assert (warm[-1][1]["restart"][0] > 0) == (preset is PSOSampler)


def test_one_sampler_serves_two_studies(preset):
    sampler = preset(seed=0)
    first, second = (optuna.create_study(sampler=sampler) for _ in range(2))
    for _ in range(3):
        first.optimize(bowl, n_trials=15)
        second.optimize(bowl, n_trials=15)
    assert history(first) == history(second)


def test_processes_that_share_a_seed_do_not_repeat_each_other(tmp_path):
    storage = JournalStorage(JournalFileBackend(f"{tmp_path}/log"))
    study = optuna.create_study(storage=storage, study_name="s")
    work = f"""
import optuna, optuna_psoacs
backend = optuna.storages.journal.JournalFileBackend({f"{tmp_path}/log"!r})
sampler = optuna_psoacs.PSOSampler(seed=0)
study = optuna.load_study(
    study_name="s", storage=optuna.storages.JournalStorage(backend), sampler=sampler
)
study.optimize(lambda t: sum(t.suggest_float(n, -1, 2) ** 2 for n in "wxyz"), n_trials=30)
"""
    workers = [subprocess.Popen([sys.executable, "-c", work]) for _ in range(2)]
    assert [worker.wait() for worker in workers] == [0, 0]
    # Processes that ask at the same instant cannot see each other, and may choose the same corner.
    points = [tuple(trial.params.values()) for trial in study.trials]
    off_corner = [point for point in points if not {round(x, 9) for x in point} <= {-1, 2}]
    assert len(set(off_corner)) == len(off_corner) > 45
    turns = [(t.user_attrs["pso:generation"], t.user_attrs["pso:particle"]) for t in study.trials]
    assert turns == [divmod(turn, 10) for turn in range(60)]


def test_a_batch_far_larger_than_the_swarm_has_no_repeats():
    study = optuna.create_study(sampler=PSOSampler(seed=0))
    for _ in range(3):
        batch = [study.ask() for _ in range(50)]
        for trial, value in [(trial, bowl(trial)) for trial in batch]:
            study.tell(trial, value)
    assert len({str(t.params) for t in study.trials}) == 150
    assert study.best_value < 0.01


def test_a_trial_reads_and_writes_little_however_long_the_study(preset, monkeypatch):
    storage = optuna.storages.InMemoryStorage()
    study = optuna.create_study(storage=storage, sampler=preset(seed=0))
    study.optimize(bowl, n_trials=100)
    for name in "get_trial", "get_all_trials", "set_trial_system_attr", "set_trial_user_attr":
        monkeypatch.setattr(storage, name, Mock(wraps=getattr(storage, name)))
    bowl(study.ask())
    assert storage.get_trial.call_count <= 3
    assert storage.get_all_trials.call_count == 1  # Optuna's own search for enqueued trials.
    assert storage.set_trial_system_attr.call_count == 1
    assert storage.set_trial_user_attr.call_count == 2


def test_a_newer_format_is_refused(preset):
    study = optuna.create_study(sampler=preset(seed=0))
    study.optimize(bowl, n_trials=25)
    record = study.trials[-1].system_attrs["pso:state"]
    assert len(json.dumps(record, allow_nan=False)) < 400
    newer = {"pso:state": record | {"version": 3}}
    study.add_trial(optuna.create_trial(value=1, system_attrs=newer))
    with pytest.raises(InputError, match=r"Trial 25 .* version 3.* Upgrade"):
        study.optimize(bowl, n_trials=1)


def test_the_import_is_light():
    code = "import sys; from optuna_psoacs import PSOSampler; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "optuna_psoacs.swarm" in loaded
    assert not {"numba", "tsplib95", "scipy"} & set(loaded)


@pytest.mark.parametrize(
    ("name", "value"), [("seed", -1), ("seed", 1.5), ("n_particles", 1), ("n_particles", "9")]
)
def test_a_bad_argument_is_named(preset, name, value):
    with pytest.raises(InputError, match=name):
        preset(**{name: value})
