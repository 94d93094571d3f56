import os
import signal

import pytest
from optuna.trial import TrialState

from tests.helpers import started, wait_for_trials

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_leaves_the_best_so_far_and_no_running_trial(tmp_path, number):
    storage = tmp_path / "s"
    with started("tune", "uniform:50", "--trials=99999", "--storage", storage) as process:
        study = wait_for_trials(storage, 8)
        process.send_signal(number)
        out, err = process.communicate(timeout=60)
    assert (process.returncode, out) == (128 + number, "")
    assert "best trial so far" in err and "n_ants" in err and "To resume" in err
    assert "Traceback" not in err
    assert not study.get_trials(states=(TrialState.RUNNING,))


def test_the_first_use_says_that_it_compiles_and_can_be_stopped(tmp_path):
    with started(
        "solve", "capitals", env=os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    ) as process:
        assert "Compiling" in process.stderr.readline()
        process.send_signal(signal.SIGINT)
        assert "Traceback" not in process.communicate(timeout=60)[1]
    assert process.returncode == 130
