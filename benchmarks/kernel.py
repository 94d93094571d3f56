"""The kernel's speed beside ACOTSP's, and over the whole search space."""

import argparse
import time
from statistics import fmean, geometric_mean

import numpy as np
from acotsp import run_acs, tsplib_file
from reference_acs import ReferenceACS

from optuna_psoacs import ACSParams, load_instance, solve
from optuna_psoacs.acs.params import RANGES
from optuna_psoacs.text import columns

TOURS = {"eil51": 20_000, "kroA100": 10_000, "pcb442": 5_000, "pr2392": 2_000}
# q0, pheromone exponent, heuristic exponent, global decay, ants, candidates
SETTINGS = [(0.9, 1, 2, 0.1, 10, 20), (0.7, 1, 6, 0.2, 10, 20), (0.5, 3, 4, 0.5, 20, 50)]


def ours(name: str, params: ACSParams, tours: int, seed: int) -> tuple[float, float]:
    """Reading the file and sorting the neighbours count, as they do for ACOTSP."""
    start = time.process_time()
    result = solve(load_instance(tsplib_file(name)), params, tours=tours, seed=seed)
    return result.length, time.process_time() - start


def theirs(
    binary: str | None, name: str, params: ACSParams, tours: int, seed: int
) -> tuple[float, float]:
    instance = load_instance(tsplib_file(name))
    if binary is None:
        start = time.process_time()
        length = ReferenceACS(instance, params, seed).run(tours // params.n_ants)
        return length, time.process_time() - start
    flags = {"q": params.q0, "a": params.pheromone_exponent, "b": params.heuristic_exponent}
    flags |= {"e": params.global_decay, "m": params.n_ants, "g": params.n_candidates(len(instance))}
    return run_acs(binary, name, seed, s=tours, t=0, l=0, **flags)


def cell(peers: list, name: str, params: ACSParams, tours: int, repeats: int) -> dict:
    """Each side counts its quickest repeat, the one that other work disturbed the least."""
    runs = [
        [ours(name, params, tours, seed), *(theirs(p, name, params, tours, seed) for p in peers)]
        for seed in range(repeats)
    ]
    lengths, seconds = np.array(runs).T
    ns = seconds.min(axis=1) * 1e9 / tours / len(load_instance(tsplib_file(name)))
    peer = 1 + ns[1:].argmin()
    return {
        "ours ns/step": round(float(ns[0]), 1),
        "peer ns/step": round(float(ns[peer])),
        "ratio": round(float(ns[peer] / ns[0]), 1),
        "our mean length": round(fmean(lengths[0])),
        "peer mean length": round(fmean(lengths[peer])),
        "peer": int(peer),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binaries", nargs="*", help="builds of ACOTSP; each cell counts the faster")
    parser.add_argument("--repeats", type=int, default=3)
    arguments = parser.parse_args()
    peers, shrink = arguments.binaries or [None], 1 if arguments.binaries else 100
    if not arguments.binaries:
        print("No ACOTSP was given: the peer is the plain Python reference ACS, on fewer tours.")
    ours("pr2392", ACSParams(neighbor_fraction=0), 1, 0)  # Compiles and imports.
    rows = []
    for name, tours in TOURS.items():
        n = len(load_instance(tsplib_file(name)))
        for number, (q0, phi, beta, decay, ants, candidates) in enumerate(SETTINGS, start=1):
            params = ACSParams(
                q0=q0,
                pheromone_exponent=phi,
                heuristic_exponent=beta,
                global_decay=decay,
                n_ants=ants,
                neighbor_fraction=candidates / n,
            )
            figures = cell(peers, name, params, tours // shrink, arguments.repeats)
            rows.append({"instance": name, "setting": number} | figures)
    ratios = [row["ratio"] for row in rows]
    print(columns(rows))
    print(f"geometric mean {geometric_mean(ratios):.1f}x, lowest {min(ratios):.1f}x\n")

    random, rows = np.random.default_rng(0), []
    for _ in range(30):
        values = {
            name: random.integers(low, high + 1)
            if isinstance(low, int)
            else random.uniform(0.02, 1)
            for name, (low, high) in RANGES.items()
        }
        params = ACSParams(**values)
        rows.append(cell(peers, "kroA100", params, max(1, 200 // shrink) * params.n_ants, 1))
    print("30 sets from the whole search space, on kroA100 (lowest, median, highest):")
    for key in ("ours ns/step", "peer ns/step", "ratio"):
        print(f"  {key}: {np.percentile([row[key] for row in rows], [0, 50, 100]).round(1)}")


if __name__ == "__main__":
    main()
