import os
import subprocess
from contextlib import ExitStack
from urllib.parse import urlsplit

import pytest
from optuna.trial import TrialState

from optuna_psoacs import load_study
from tests.helpers import completed, started, strict_json, wait_for_trials

URL = os.environ.get("PSOACS_TEST_POSTGRES_URL")
RESTART = os.environ.get("PSOACS_TEST_POSTGRES_RESTART")


@pytest.mark.skipif(not (URL and RESTART), reason="needs an empty PostgreSQL: .ci/run starts one")
def test_four_workers_one_killed_and_the_server_restarted():
    arguments = ["tune", "uniform:30", "--tours=500", "--trials=120", "--jobs=1", "--seed=0"]
    with ExitStack() as stack:
        workers = [
            stack.enter_context(started(*arguments, "--json", "--storage", URL)) for _ in range(4)
        ]
        wait_for_trials(URL, 20)
        assert [worker.poll() for worker in workers] == [None] * 4
        workers.pop().kill()
        early = completed(wait_for_trials(URL, 30))
        assert len(early) < 110
        subprocess.run(RESTART, shell=True, check=True)
        outputs = [worker.communicate(timeout=200) for worker in workers]
    assert [worker.returncode for worker in workers] == [0, 0, 0], [
        err[-300:] for _, err in outputs
    ]
    assert [strict_json(out)["trials"] for out, _ in outputs] == [120] * 3
    study = load_study(URL)
    trials = completed(study)
    assert len(trials) == 120 and all(trial in trials for trial in early)
    assert not study.get_trials(states=(TrialState.RUNNING,))
    assert len({trial.system_attrs["psoacs:worker"] for trial in trials}) >= 3
    assert urlsplit(URL).password not in repr((outputs, study.user_attrs, study.trials))
    assert "Traceback" not in repr(outputs)
