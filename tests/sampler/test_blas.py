"""The sampler works with one BLAS thread, and no objective notices."""

import gc
import threading
import time

import pytest
from threadpoolctl import ThreadpoolController

from optuna_psoacs.swarm.strategies import Strategy
from tests.sampler.studies import bowl, searched

LIBRARIES = ThreadpoolController().select(user_api="blas")


def threads():
    return LIBRARIES.info()[0]["num_threads"]


@pytest.fixture
def in_sampler(monkeypatch):
    """The number of threads at each move, in a process that has two."""
    gc.collect()  # Another test's unfinished trial counts as running until its study is gone.
    seen, advance = [], Strategy.advance

    def watched(*args):
        seen.append(threads())
        time.sleep(0.002)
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
    def objective(trial):
        value = bowl(trial)
        for _ in range(10):
            assert threads() == 2
            time.sleep(0.001)
        return value

    searched(bowl, 1).optimize(objective, n_trials=20, n_jobs=3)
    assert threads() == 2
