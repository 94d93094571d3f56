"""% above the optimum at equal time on one core, beside ACOTSP's ACS with 3-opt.

Each side runs with its own defaults.
"""

import argparse
from statistics import fmean

from acotsp import run_acs, tsplib_file

from optuna_psoacs import load_instance, solve
from optuna_psoacs.text import columns

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binaries", nargs="+", help="builds of ACOTSP")
    parser.add_argument("--seconds", type=float, default=5)
    parser.add_argument("--repeats", type=int, default=3)
    arguments, rows = parser.parse_args(), []
    for name in ("rat783", "pcb1173", "pr2392"):
        lengths: dict[str, list[float]] = {}
        for seed in range(arguments.repeats):
            instance = load_instance(tsplib_file(name))  # Anew, so that each run pays for set-up.
            result = solve(instance, seconds=arguments.seconds, seed=seed, local_search=True)
            lengths.setdefault("ours", []).append(result.length)
            for number, binary in enumerate(arguments.binaries, start=1):
                length, _ = run_acs(binary, name, seed, s=1, t=arguments.seconds, l=3)
                lengths.setdefault(f"peer {number}", []).append(length)
        gaps = {k: round(100 * (fmean(v) / instance.optimum - 1), 2) for k, v in lengths.items()}
        rows.append({"instance": name} | gaps)
    print(columns(rows))
