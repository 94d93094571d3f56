import os
import sys
from pathlib import Path

import optuna
import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")
optuna.logging.set_verbosity(optuna.logging.ERROR)

# The tests run in one process for each core, so threads of BLAS would only wait for each other.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# Scenarios start `python3` hundreds of times, and a version manager's shim would double that time.
os.environ["PATH"] = os.pathsep.join([os.path.dirname(sys.executable), os.environ["PATH"]])


@pytest.fixture(scope="session")
def tsplib():
    """The folder of TSPLIB files."""
    folder = os.environ.get("PSOACS_TSPLIB_DIR")
    if not folder or not Path(folder, "eil51.tsp").exists():
        pytest.skip("needs TSPLIB files: set PSOACS_TSPLIB_DIR")
    return Path(folder)


@pytest.fixture(autouse=True)
def no_downloads(monkeypatch, tmp_path):
    """An address with no scheme fails before any connection is made."""
    monkeypatch.setenv("PSOACS_TSPLIB_URL", "nowhere")
    monkeypatch.setenv("PSOACS_CACHE_DIR", str(tmp_path / "cache"))
