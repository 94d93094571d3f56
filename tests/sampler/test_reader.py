"""The one reader of a study's trials, and its table of runs."""

import random
from collections import Counter
from unittest import mock

import optuna
import pytest

from optuna_psoacs import PSOSampler, Race, best_trial, tune
from optuna_psoacs.sampler import reader
from optuna_psoacs.sampler.reader import reader_of
from optuna_psoacs.tuning.winner import ranked_trials
from tests.sampler.studies import bowl, searched


def noisy_run(trial, size, seed):
    return size * (1 + bowl(trial)) * random.Random(seed).lognormvariate(0, 0.3)


def loaded_anew(study):
    return optuna.load_study(study_name=study.study_name, storage=study._storage)


def test_a_tuning_and_its_winner_read_each_finished_trial_once():
    with mock.patch.object(reader, "runs_in", wraps=reader.runs_in) as reading:
        best_trial(tune(Race(noisy_run, [1, 9], seed=0), runs=40, total_cost=1e9))
    assert Counter(call.args[0].number for call in reading.call_args_list) == Counter(range(40))


def test_the_winner_does_not_depend_on_the_order_in_which_trials_ended():
    study = optuna.create_study(sampler=PSOSampler(seed=0, noisy=True))
    race = Race(noisy_run, [1, 9], seed=0)
    for _ in range(20):
        batch = [study.ask() for _ in range(8)]
        for trial, value in [(trial, race(trial)) for trial in batch][::-1]:
            study.tell(trial, value)
            reader_of(study).update(study)
    here, there = (ranked_trials(one, 10) for one in (study, loaded_anew(study)))
    assert reader_of(study).runs().rows["trial"][:2].tolist() == [7, 6]
    assert [trial.params for trial in here] == [trial.params for trial in there]


def test_an_interrupt_while_reading_counts_no_run_twice():
    study = loaded_anew(searched(bowl, 20, PSOSampler(seed=0, noisy=True)))
    runs_in = reader.runs_in

    def interrupted(trial, *arguments):
        if trial.number == 10:
            raise KeyboardInterrupt
        return runs_in(trial, *arguments)

    with mock.patch.object(reader, "runs_in", interrupted), pytest.raises(KeyboardInterrupt):
        best_trial(study)
    best_trial(study)
    assert reader_of(study).runs().rows["trial"].tolist() == list(range(20))


def test_a_study_that_was_opened_early_follows_a_race_from_elsewhere():
    storage = optuna.storages.InMemoryStorage()
    watcher = optuna.create_study(study_name="race", storage=storage)
    reader_of(watcher).update(watcher)
    for runs in (20, 60):
        study = tune(Race(noisy_run, [1, 1000], seed=0), runs=runs, storage=storage)
        assert best_trial(watcher) == best_trial(study)
    assert set(reader_of(watcher).runs().costs) == {0, 1}
