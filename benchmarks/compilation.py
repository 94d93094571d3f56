"""CPU seconds that a first use spends compiling, beside the last release's."""

import argparse
import os
import subprocess
import sys
import tempfile

from versions import ROOT, release_folder

from optuna_psoacs.text import columns

# Each call runs after those above it, and is timed without the imports.
CALLS = {
    "solve": "solve(instance, tours=1)",
    "local search": "solve(instance, tours=1, local_search=True)",
}
ROUTE = {"route": "route(instance, seconds=0.01)"}
PROGRAM = """
import sys, time
from optuna_psoacs import *
instance = load_instance("uniform:20")
for call in sys.argv[1:]:
    start = time.process_time()
    eval(call)
    print(time.process_time() - start)
"""


def first_use(folder: str, calls: dict[str, str]) -> dict[str, float]:
    with tempfile.TemporaryDirectory() as cache:
        env = os.environ | {"PYTHONPATH": folder, "NUMBA_CACHE_DIR": cache}
        command = [sys.executable, "-c", PROGRAM, *calls.values()]
        text = subprocess.run(command, env=env, cwd=cache, capture_output=True, check=True).stdout
    return dict(zip(calls, map(float, text.split()), strict=True))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=3, help="each side counts its quickest")
    repeats = parser.parse_args().repeats
    with release_folder() as release:
        runs = [(first_use(str(ROOT), CALLS), first_use(release, CALLS)) for _ in range(repeats)]
    rows = []
    for name in CALLS:
        ours, theirs = (min(run[name] for run in side) for side in zip(*runs, strict=True))
        rows.append({"first": name, "seconds": ours, "release": theirs, "share": ours / theirs})
    print(columns(rows))
    print(f"route, on its own: {first_use(str(ROOT), ROUTE)['route']:.1f} s")
