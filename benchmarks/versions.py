"""Runs ACS in this checkout and in the last release, each in a process of its own."""

import contextlib
import dataclasses
import functools
import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from optuna_psoacs import ACSParams, load_instance, solve

ROOT = Path(__file__).resolve().parents[1]
RELEASE = "f1fe84a"


@contextlib.contextmanager
def release_folder() -> Iterator[str]:
    """The last release's package, from the project's history."""
    with tempfile.TemporaryDirectory() as folder:
        command = ["git", "-C", str(ROOT), "archive", RELEASE, "optuna_psoacs"]
        archive = subprocess.run(command, stdout=subprocess.PIPE)
        if archive.returncode:
            raise SystemExit(f"This needs a clone whose history has the release {RELEASE}.")
        subprocess.run(["tar", "-x", "-C", folder], input=archive.stdout, check=True)
        yield folder


class Version:
    def __init__(self, process: subprocess.Popen) -> None:
        self._process = process

    def run(
        self, file: Path, params: ACSParams | None, read: bool = False, **keywords: float
    ) -> tuple[float, float]:
        """The length and CPU seconds of a `solve`. With `read`, loading the file counts too."""
        request = [str(file), params and dataclasses.asdict(params), read, keywords]
        print(json.dumps(request), file=self._process.stdin, flush=True)
        return tuple(json.loads(self._process.stdout.readline()))


@contextlib.contextmanager
def _started(folder: str | Path) -> Iterator[Version]:
    env = os.environ | {"PYTHONPATH": str(folder)}
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, __file__], env=env, text=True, **pipes) as process:
        yield Version(process)


@contextlib.contextmanager
def both_versions() -> Iterator[tuple[Version, Version]]:
    """This checkout and the last release. Neither has run anything yet."""
    with (
        release_folder() as folder,
        _started(ROOT) as ours,
        _started(folder) as release,
    ):
        yield ours, release


def _serve() -> None:
    loaded = functools.cache(load_instance)
    for line in sys.stdin:
        file, values, read, keywords = json.loads(line)
        params = values and ACSParams(**values)
        instance = None if read else loaded(file)
        start = time.process_time()
        result = solve(load_instance(file) if read else instance, params, **keywords)
        print(json.dumps([result.length, time.process_time() - start]), flush=True)


if __name__ == "__main__":
    _serve()
