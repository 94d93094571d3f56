"""CPU seconds that a first use spends compiling."""

import os
import subprocess
import sys
import tempfile

from optuna_psoacs.text import columns

# Each call runs after those above it, and is timed without the imports.
CALLS = {
    "solve": "solve(instance, tours=1)",
    "local search": "solve(instance, tours=1, local_search=True)",
    "route": "route(instance, seconds=0.01)",
}
PROGRAM = """
import sys, time
from optuna_psoacs import load_instance, route, solve
instance = load_instance("uniform:20")
for call in sys.argv[1:]:
    start = time.process_time()
    eval(call)
    print(time.process_time() - start)
"""

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as cache:
        command = [sys.executable, "-c", PROGRAM, *CALLS.values()]
        text = subprocess.check_output(command, env=os.environ | {"NUMBA_CACHE_DIR": cache})
    times = zip(CALLS, map(float, text.split()), strict=True)
    print(columns([{"first use of": name, "seconds": seconds} for name, seconds in times]))
