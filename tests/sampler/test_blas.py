"""The sampler works with one BLAS thread, and no objective notices."""

import threading
from weakref import WeakKeyDictionary

import pytest
from threadpoolctl import ThreadpoolController

from optuna_psoacs.sampler import blas
from optuna_psoacs.swarm.strategies import Strategy
from tests.sampler.studies import bowl, searched

LIBRARIES = ThreadpoolController().select(user_api="blas")


def threads():
    return LIBRARIES.info()[0]["num_threads"]


@pytest.fixture
def in_sampler(monkeypatch):
    """The number of threads at each move, in a process that has two."""
    # Other tests leave trials unfinished in this process, and those would count as running.
    monkeypatch.setattr(blas, "_running", WeakKeyDictionary())
    seen, advance = [], Strategy.advance

    def watched(*args):
        seen.append(threads())
        return advance(*args)

    monkeypatch.setattr(Strategy, "advance", watched)
    with LIBRARIES.limit(limits=2):
        if not LIBRARIES.info() or threads() != 2:
            pytest.skip("this NumPy's BLAS has no threads to set")
        yield seen


def test_only_the_sampler_is_limited_even_beside_an_idle_thread(in_sampler):
    def objective(trial):
        value = bowl(trial)
        assert threads() == 2
        return value

    done = threading.Event()
    threading.Thread(target=done.wait, daemon=True).start()
    searched(objective, 10)
    done.set()
    assert set(in_sampler) == {1}


def test_objectives_in_other_threads_keep_theirs(in_sampler):
    """The moves are made in this thread, because threadpoolctl 3.8 ignores the others' limits."""
    running, done = threading.Event(), threading.Event()

    def slow(trial):
        value = bowl(trial)
        running.set()
        done.wait(60)
        return value

    study = searched(bowl, 1)
    other = threading.Thread(target=study.optimize, args=(slow, 1))
    other.start()
    assert running.wait(60)
    in_sampler.clear()
    study.optimize(bowl, n_trials=10)
    done.set()
    other.join()
    assert set(in_sampler) == {2}
