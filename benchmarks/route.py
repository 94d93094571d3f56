"""`route` on one core, beside fast-tsp and LKH (through elkai) as black boxes."""

import argparse
import re
import resource
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from itertools import product
from multiprocessing import get_context
from statistics import fmean, median

import numpy as np
from route_cases import ONE_WAY_KINDS, PLACE_KINDS, TIED_KINDS, length_after, one_way, places, tied

from optuna_psoacs import load_instance, route
from optuna_psoacs.routing.search.settings import ONE_WAY, Settings
from optuna_psoacs.text import columns
from optuna_psoacs.tsp import catalogue

EIGHT = ("kroA100", "lin318", "pcb442", "rat783", "pr1002", "pr2392", "fl3795", "fnl4461")


def gap(length, best):
    return 100 * (length / best - 1)


def whole_matrix(instance):
    cities = np.arange(len(instance))
    return instance.distances(cities[:, None], cities).astype(int).tolist()


def with_mean(rows):
    first, *others = rows[0]
    return [*rows, {first: "mean"} | {key: fmean(row[key] for row in rows) for key in others}]


def in_new_process(task, *arguments):
    """So that its peak memory is its own."""
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(task, *arguments).result()


def peak_mib():
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024


def eight(seeds):
    """% above the optimum. The peer gets its matrix ready-made, and our set-up counts."""
    import fast_tsp

    rows = []
    for instance in map(load_instance, EIGHT):
        matrix, row = whole_matrix(instance), {"instance": instance.name}
        for seconds in (0.3, 2):
            ours = [route(instance, seconds=seconds, jobs=1, seed=seed).length for seed in seeds]
            tours = [fast_tsp.find_tour(matrix, seconds, max_threads=1) for _ in seeds]
            for who, lengths in ("route", ours), ("fast-tsp", map(instance.tour_length, tours)):
                row[f"{who} {seconds} s"] = gap(fmean(lengths), instance.optimum)
        rows.append(row)
    return with_mean(rows)


def small(seeds):
    """How often a run with no options ends at the optimum, on all of TSPLIB up to 200 cities."""
    numbered = {name: int(re.findall(r"\d+", name)[0]) for name in catalogue.entries()}
    instances = [load_instance(name) for name, number in numbered.items() if number <= 200]
    runs = [(one, route(one, jobs=1, seed=seed)) for one in instances for seed in seeds]
    missed = [one.name for one, found in runs if found.length > one.optimum]
    seconds = [found.seconds for _, found in runs]
    times = {"median s": median(seconds), "longest s": max(seconds)}
    return [{"instances": len(instances), "runs": len(runs), **times, "missed": " ".join(missed)}]


def _large(name, seed):
    instance = load_instance(name)
    found = route(instance, seconds=60, jobs=1, seed=seed)
    above = gap(found.length, instance.optimum)
    return {"instance": name, "%": above, "s": found.seconds, "MiB": peak_mib()}


def large(seeds):
    """% above the optimum after 60 s."""
    return [in_new_process(_large, name, seed) for name in ("d18512", "pla85900") for seed in seeds]


def _beside_lkh(instance, seed, *, in_its_time):
    import elkai

    peer, began = elkai.DistanceMatrix(whole_matrix(instance)), time.perf_counter()
    tour, seconds = peer.solve_tsp(runs=1)[:-1], time.perf_counter() - began
    found = route(instance, seconds=seconds if in_its_time else None, jobs=1, seed=seed)
    above = gap(found.length, instance.tour_length(tour))
    figures = {"LKH s": seconds, "s": found.seconds, "%": above, "proven": int(found.proven)}
    return {"instance": instance.name} | figures


def asymmetric(seeds):
    """% above one run of LKH, in the time that it took."""
    cases = product(ONE_WAY_KINDS, (100, 300, 500), seeds)
    return with_mean([_beside_lkh(one_way(*case), case[2], in_its_time=True) for case in cases])


def ties(seeds):
    """% above one run of LKH with no settings, on one-way distances with many ties."""
    cases = product(TIED_KINDS, (100, 300), seeds)
    return with_mean([_beside_lkh(tied(*case), case[2], in_its_time=False) for case in cases])


def _scaling(kind, n, seed):
    instance, trace = places(kind, n, seed), []
    route(places(kind, 2000, seed), seconds=0.01)  # Loads the search.
    before, began = peak_mib(), time.perf_counter()

    def note(length):
        trace.append((time.perf_counter() - began, length))

    note(best := route(instance, seconds=max(1, n / 5000), jobs=1, seed=seed, progress=note).length)
    seconds = next(seconds for seconds, length in trace if gap(length, best) <= 1)
    return {"kind": kind, "places": n, "s": seconds, "MiB": peak_mib(), "at first": before}


def scaling(seeds):
    """Seconds until a run of 0.2 ms a place, and at least 1 s, is within 1% of where it ends."""
    cases = [
        (kind, n, seed) for kind in PLACE_KINDS for n in (10**3, 10**4, 10**5) for seed in seeds
    ]
    return [in_new_process(_scaling, *case) for case in cases]


def parts(seeds):
    """% above the optimum, or else the best run, for equal work without one part of the search."""
    variants = {
        "all": {},
        "no crossover": {"crossovers": 0},
        "no kicks": {"kicks": 0},
        "no chains": {"chain_moves": 1, "first_chain_moves": 1},
        "no ascent": {"ascent_steps": 0},
    }
    instances = [
        *map(load_instance, EIGHT[5:]),
        one_way("detours", 300, 0),
        one_way("towns", 300, 0),
    ]
    rows = []
    for instance in instances:
        built_in = Settings() if instance.symmetric else ONE_WAY
        lengths = {
            name: [length_after(instance, replace(built_in, **change), 4e7, seed) for seed in seeds]
            for name, change in variants.items()
        }
        best = instance.optimum or min(map(min, lengths.values()))
        rows.append(
            {"instance": instance.name} | {k: gap(fmean(v), best) for k, v in lengths.items()}
        )
    return with_mean(rows)


if __name__ == "__main__":
    tables = {f.__name__: f for f in (eight, small, large, asymmetric, ties, scaling, parts)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("table", choices=tables)
    parser.add_argument("--repeats", type=int, default=1)
    arguments = parser.parse_args()
    table = tables[arguments.table]
    print(table.__doc__)
    print(columns(table(range(1000, 1000 + arguments.repeats))))
