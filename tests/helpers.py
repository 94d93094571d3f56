"""What tests in several folders share."""

import gzip
import io
import json
import random
import socket
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path
from wsgiref.util import setup_testing_defaults

from optuna.trial import TrialState

from optuna_psoacs import ACSObjective, InputError, Race, load_instance, load_study
from optuna_psoacs.storage import open_storage

PSOACS = [sys.executable, "-m", "optuna_psoacs"]


def quick_objective(name="uniform:20", **settings):
    defaults = {"tours": 30, "seed": 0, "tie_break": "work"}
    return ACSObjective([load_instance(one) for one in name.split()], **(defaults | settings))


def scatter(seed, salt=None, size=0.05):
    """A run's random factor. Runs with one seed and another `salt` are independent."""
    return random.Random(f"{seed} {salt}").lognormvariate(0, size)


def completed(study):
    return study.get_trials(states=(TrialState.COMPLETE,))


def outcomes(study):
    return [(trial.params, trial.value) for trial in completed(study)]


def wait_for_trials(storage, count, name=None):
    deadline = time.monotonic() + 120
    while time.monotonic() < deadline:
        try:
            if len(completed(study := load_study(storage, name))) >= count:
                return study
        except InputError:
            pass
        time.sleep(0.1)
    raise AssertionError(f"{count} trials were never completed")


@contextmanager
def started(*arguments, **settings):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([*PSOACS, *map(str, arguments)], **(pipes | settings)) as process:
        try:
            yield process
        finally:
            process.kill()


def strict_json(text):
    def refuse(constant):
        raise AssertionError(f"{constant} is not JSON")

    return json.loads(text, parse_constant=refuse)


@contextmanager
def closed_port():
    """A loopback port that is ours, and on which nothing listens."""
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        yield reserved.getsockname()[1]


FIXTURES = Path(__file__).parent / "fixtures"


def unpacked(name, folder):
    (folder / name).write_bytes(gzip.decompress((FIXTURES / f"{name}.gz").read_bytes()))
    return folder / name


def quick_race():
    return Race(_square, [1, 2], seed=0)


def _square(trial, instance, seed):
    return instance * trial.suggest_float("x", -1, 1) ** 2


def ask_dashboard(storage, path, body=None, method="POST"):
    """The reply of the dashboard's own server code, to a GET or to a POST of `body`.

    In place of a storage it takes an application, which then stays up between requests.
    """
    from optuna_psoacs.report.dashboard import application

    site = storage if callable(storage) else application(open_storage(storage, create=False))
    data = json.dumps(body).encode()
    request = {"PATH_INFO": path, "wsgi.input": io.BytesIO(data), "CONTENT_LENGTH": len(data)}
    request |= {"REQUEST_METHOD": method if body else "GET", "CONTENT_TYPE": "application/json"}
    setup_testing_defaults(request)
    return json.loads(b"".join(site(request, lambda *_: None)) or "null")


def without_plotly(page):
    """A page's own text and figures, without the library that draws them."""
    return Path(page).read_text("utf-8").partition("<body>")[2]
