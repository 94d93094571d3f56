"""The kernel's speed beside ACOTSP's."""

import argparse
import time
from collections.abc import Callable
from dataclasses import dataclass
from statistics import geometric_mean

import numpy as np
from acotsp import run_acs, tsplib_file

from optuna_psoacs import ACSParams, load_instance, solve
from optuna_psoacs.acs.params import RANGES
from optuna_psoacs.text import columns

TOURS = {"eil51": 20_000, "kroA100": 10_000, "pcb442": 5_000, "pr2392": 2_000}
# q0, pheromone exponent, heuristic exponent, global decay, ants, candidates
SETTINGS = [(0.9, 1, 2, 0.1, 10, 20), (0.7, 1, 6, 0.2, 10, 20), (0.5, 3, 4, 0.5, 20, 50)]


@dataclass
class Field:
    binaries: list[str]
    repeats: int

    def measure(self, name: str, params: ACSParams, tours: int, read: bool) -> dict[str, float]:
        """The sides take turns. Each counts its quickest repeat, which was disturbed the least."""
        loaded = load_instance(tsplib_file(name))
        n = len(loaded)

        def ours(seed: int) -> tuple[float, float]:
            start = time.process_time()
            instance = load_instance(tsplib_file(name)) if read else loaded
            length = solve(instance, params, tours=tours, seed=seed).length
            return length, time.process_time() - start

        sides: dict[str, Callable[[int], tuple[float, float]]] = {"ours": ours}
        if self.binaries:
            flags = {"q": params.q0, "a": params.pheromone_exponent, "b": params.heuristic_exponent}
            flags |= {"e": params.global_decay, "m": params.n_ants, "g": params.n_candidates(n)}
            flags |= {"t": 0, "l": 0}
            binary = min(self.binaries, key=lambda b: run_acs(b, name, 0, s=tours // 5, **flags)[1])
            sides["ACOTSP"] = lambda seed: run_acs(binary, name, seed, s=tours, **flags)
        runs = np.array([[side(seed) for side in sides.values()] for seed in range(self.repeats)])
        figures = {"steps": tours * n}
        for side, (lengths, seconds) in zip(sides, runs.transpose(1, 2, 0), strict=True):
            figures |= {side: seconds.min() * 1e9 / (tours * n), f"{side} length": lengths.mean()}
        return figures


def summary(title: str, rows: list[dict[str, float]]) -> None:
    steps, ours = (np.array([row[key] for row in rows]) for key in ("steps", "ours"))
    table = []
    for side in (side for side in ("ours", "ACOTSP") if side in rows[0]):
        ns = np.array([row[side] for row in rows])
        figures = {"least ns": ns.min(), "median ns": np.median(ns), "most ns": ns.max()}
        figures |= {"total ratio": ns @ steps / (ours @ steps)}
        figures |= {"median ratio": np.median(ns / ours), "worst ratio": min(ns / ours)}
        table.append({"side": side} | {key: round(float(x), 2) for key, x in figures.items()})
    print(title, columns(table), "", sep="\n", flush=True)


def random_sets(seed: int) -> list[ACSParams]:
    random = np.random.default_rng(seed)

    def draw(low: float, high: float) -> float:
        return random.integers(low, high + 1) if isinstance(low, int) else random.uniform(0.02, 1)

    return [ACSParams(**{name: draw(*ends) for name, ends in RANGES.items()}) for _ in range(30)]


def space(field: Field) -> None:
    rows = [field.measure("rd100", p, 1000 * p.n_ants, read=False) for p in random_sets(1)]
    summary("30 sets on rd100, 1,000 iterations each, as a tuning runs them", rows)


def short(field: Field) -> None:
    rows = [field.measure("kroA100", p, 200 * p.n_ants, read=True) for p in random_sets(0)]
    summary("30 sets on kroA100, 200 iterations each, with reading the file", rows)


def cells(field: Field) -> None:
    table = []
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
            row = field.measure(name, params, tours, read=True)
            peers = ["ACOTSP"] if field.binaries else []
            table.append(
                {"instance": name, "setting": number, "our ns": round(float(row["ours"]), 1)}
                | {f"× {side}": round(float(row[side] / row["ours"]), 2) for side in peers}
                | {key: round(value) for key, value in row.items() if "length" in key}
            )
    print(columns(table))
    for key in (key for key in table[0] if "×" in key):
        print(f"geometric mean: {geometric_mean(row[key] for row in table):.2f} {key}")
    print(flush=True)


def main() -> None:
    parts = {"space": space, "short": short, "cells": cells}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binaries", nargs="*", help="builds of ACOTSP; each set counts the faster")
    parser.add_argument("--parts", nargs="*", choices=parts, default=list(parts))
    parser.add_argument("--repeats", type=int, default=3)
    arguments = parser.parse_args()
    solve(load_instance(tsplib_file("pr2392")), tours=1)  # This compiles and imports.
    for part in arguments.parts:
        parts[part](Field(arguments.binaries, arguments.repeats))


if __name__ == "__main__":
    main()
