"""The command's start-up time, and its time and memory as instances grow."""

import json
import os
import subprocess
import sys
import time
from statistics import median

from optuna_psoacs.text import columns

PSOACS = [sys.executable, "-m", "optuna_psoacs"]


def measure(command: list[str]) -> tuple[str, float, float]:
    """Standard output, elapsed seconds and peak MiB."""
    start = time.perf_counter()
    process = subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True
    )
    text = process.stdout.read()
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"{command} failed")
    return text, time.perf_counter() - start, usage.ru_maxrss / 1024


if __name__ == "__main__":
    for flag in ("--local-search", "--no-local-search"):
        measure([*PSOACS, "solve", "capitals", flag])  # Compiles.
    starts = {
        "python -c 'import numba'": [sys.executable, "-c", "import numba"],
        "psoacs --help": [*PSOACS, "--help"],
        "psoacs solve eil51": [*PSOACS, "solve", "eil51"],
    }
    times = {
        name: median(measure(command)[1] for _ in range(7)) for name, command in starts.items()
    }
    base = next(iter(times.values()))
    print(columns([{"command": k, "seconds": v, "ratio": v / base} for k, v in times.items()]))
    rows = []
    for name, flags in [
        *((name, "--iterations 10") for name in ("uniform:1000", "uniform:10000", "pla85900")),
        ("pla85900", "--local-search --seconds 20"),
    ]:
        text, seconds, peak = measure(
            [*PSOACS, "solve", name, *flags.split(), "--seed=0", "--json"]
        )
        result = json.loads(text)
        figures = {key: result[key] for key in ("n_candidates", "tours", "gap")}
        rows.append(
            {"instance": name, "flags": flags, "seconds": seconds, "MiB": round(peak)} | figures
        )
    print("", columns(rows), sep="\n")
