import json
import subprocess
import sys
import time

import optuna
import pytest

from optuna_psoacs import InputError
from optuna_psoacs.storage import open_storage
from tests.helpers import started

# One process, so that a kill takes the scheduler and its worker at once.
CLUSTER = """
import time, distributed
cluster = distributed.LocalCluster(
    1, threads_per_worker=1, processes=False, protocol="tcp", host="127.0.0.1",
    dashboard_address=None, scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
)
print(cluster.scheduler_address, flush=True)
time.sleep(300)
"""


def trial_counts(storage):
    try:
        return [
            one.n_trials
            for one in optuna.get_all_study_summaries(open_storage(storage, create=False))
        ]
    except InputError:
        return []


def test_a_lost_scheduler_gives_one_message_and_finished_work_is_kept(psoacs, tmp_path):
    pytest.importorskip("distributed", reason="needs the extra [dask]")
    line = "compare uniform:30 --sampler random --seeds 8 --trials 4 --tours 5000 --json"
    with subprocess.Popen([sys.executable, "-c", CLUSTER], stdout=subprocess.PIPE) as cluster:
        try:
            address = cluster.stdout.readline().decode().strip()
            with started(*line.split(), "--scheduler", address) as process:
                while 4 not in trial_counts("psoacs.journal") and process.poll() is None:
                    time.sleep(0.02)
                cluster.kill()
                out, err = process.communicate(timeout=60)
        finally:
            cluster.kill()
    assert (process.returncode, out) == (2, "") and "Traceback" not in err
    assert err.splitlines()[-1].startswith(f"psoacs: the Dask scheduler at {address} was lost")
    assert 0 < sum(trial_counts("psoacs.journal")) < 32
    kept = (tmp_path / "psoacs.journal").read_bytes()
    assert len(json.loads(psoacs(line).out)["ranking"][0]["scores"]) == 8
    assert trial_counts("psoacs.journal") == [4] * 8
    assert (tmp_path / "psoacs.journal").read_bytes().startswith(kept)
