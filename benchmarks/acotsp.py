"""Runs a built ACOTSP as a black box, for the benchmarks that compare with it."""

import os
import re
import resource
import subprocess
import tempfile
from pathlib import Path


def tsplib_file(name: str) -> Path:
    folder = os.environ.get("PSOACS_TSPLIB_DIR")
    if not folder:
        raise SystemExit("Set PSOACS_TSPLIB_DIR to a folder of TSPLIB files.")
    return Path(folder, f"{name}.tsp").resolve()


def run_acs(binary: str, name: str, seed: int, **flags: float) -> tuple[int, float]:
    """The shortest length and the CPU seconds of one run. Flags go by their letters."""
    command = [os.path.abspath(binary), "-i", str(tsplib_file(name)), "--acs", "--quiet"]
    for flag, value in {"r": 1, "-seed": seed + 1, **flags}.items():
        command += [f"-{flag}", str(value)]
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    with tempfile.TemporaryDirectory() as folder:
        text = subprocess.run(
            command, cwd=folder, capture_output=True, text=True, check=True
        ).stdout
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    seconds = after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime
    return int(re.findall(r"Best Solution in try 0 is (\d+)", text)[0]), seconds
