"""Races the built-in parameters of `route`, on instances that its other benchmarks do not use."""

import argparse
from dataclasses import asdict, replace

from route_cases import ONE_WAY_KINDS, length_after, one_way

from optuna_psoacs import Race, confirm, load_instance, tune
from optuna_psoacs.routing.search.settings import ONE_WAY, Settings

TRAINING = ("d657", "u724", "vm1084", "rl1323", "nrw1379", "fl1577", "d1655", "u1817", "rl1889")
HELD_OUT = ("att532", "u1060", "rl1304", "fl1400", "vm1748", "u2152")

# Each range is searched on a log scale.
RANGES = {
    "likely": (4, 8),
    "far": (1, 4),
    "move_edges": (3, 5),
    "chain_moves": (2, 50),
    "first_chain_moves": (1, 20),
    "noise": (0.05, 2.0),
    "founding": (0.1, 0.5),
    "full_until": (0.2, 0.9),
    "scouts": (0.0005, 0.02),
    "followers": (0.04, 0.6),
    "jumps": (2, 10),
    "stretch": (10, 200),
    "heuristic_exponent": (0.1, 2.0),
    "deposit": (1.0, 50.0),
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--one-way", action="store_true")
    parser.add_argument("--runs", type=int, default=600)
    parser.add_argument("--storage", default="route.journal")
    parser.add_argument("--jobs", type=int, default=1)
    arguments = parser.parse_args()
    built_in = ONE_WAY if arguments.one_way else Settings()

    def run(trial, instance, seed):
        chosen = {
            name: (trial.suggest_int if isinstance(low, int) else trial.suggest_float)(
                name, low, high, log=True
            )
            for name, (low, high) in RANGES.items()
        }
        return length_after(instance, replace(built_in, **chosen), 1.5e7, seed)

    if arguments.one_way:
        training = [one_way(kind, 250, 100) for kind in ONE_WAY_KINDS]
        held_out = [one_way(kind, 350, 101) for kind in ONE_WAY_KINDS]
    else:
        training, held_out = (list(map(load_instance, names)) for names in (TRAINING, HELD_OUT))
    race = Race(run, training, default={name: asdict(built_in)[name] for name in RANGES}, seed=0)
    name = "one-way" if arguments.one_way else "symmetric"
    jobs = arguments.jobs
    study = tune(race, runs=arguments.runs, storage=arguments.storage, study=name, jobs=jobs)
    print(confirm(study, race, test=held_out, runs=3, jobs=jobs))
