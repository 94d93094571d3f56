"""Paired wins of PSOSampler against other samplers on one suite of problems."""

import argparse
from collections import defaultdict
from itertools import product
from pathlib import Path

from sampler_runs import CACHE, SAMPLERS, Cache, outcome, wins
from sampler_suites import SUITES


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("suite", choices=SUITES)
    parser.add_argument("--seeds", type=int, nargs=2, required=True, metavar=("FIRST", "LAST"))
    parser.add_argument("--sampler", choices=SAMPLERS, default="pso")
    parser.add_argument("--rivals", choices=SAMPLERS, nargs="+", default=["tpe"])
    parser.add_argument("--trials", type=int, nargs="+", default=[100])
    parser.add_argument("--every", type=int, default=1, help="take every nth problem")
    parser.add_argument("--in-flight", type=int, default=1)
    parser.add_argument("--cache", type=Path, default=CACHE, help="the folder of finished runs")
    args = parser.parse_args()

    caches = {n: Cache(args.cache, n, args.in_flight) for n in [args.sampler, *args.rivals]}
    columns = list(product(args.trials, args.rivals))
    rows: dict[str, list[list[float]]] = defaultdict(list)
    for seed in range(args.seeds[0], args.seeds[1] + 1):
        for case in list(SUITES[args.suite](seed))[:: args.every]:
            runs = {name: cache.run(case, max(args.trials)) for name, cache in caches.items()}
            row = [outcome(runs[args.sampler][:n], runs[rival][:n]) for n, rival in columns]
            for group in "all", *case.groups:
                rows[group].append(row)

    print("| Cases | Pairs |", *(f"{rival}, {n} trials |" for n, rival in columns))
    print("| --- " * (len(columns) + 2) + "|")
    for group, pairs in rows.items():
        cells = (f"{wins(column)} |" for column in zip(*pairs, strict=True))
        print(f"| {group} | {len(pairs)} |", *cells)


if __name__ == "__main__":
    main()
