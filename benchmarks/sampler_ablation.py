"""What each part of the default sampler is worth: its paired wins against itself without the part.

Each part is tried on the problems that it was made for, among those that chose the defaults.
"""

import argparse
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from unittest.mock import patch

import numpy as np
from sampler_runs import CACHE, Cache, Case, outcome, run, wins
from sampler_suites import SUITES, surrogate_tasks

from optuna_psoacs.swarm.strategies.guided.constants import GUIDED
from optuna_psoacs.swarm.update import Move

TRIALS = 100


def cases(
    suite: Callable[[int], Iterator[Case]], seeds: Iterable[int], every: int = 1
) -> list[Case]:
    return [case for seed in seeds for case in list(suite(seed))[::every]]


PROBLEMS = {
    "bbob": partial(cases, SUITES["bbob"], [1, 2]),
    "tasks": partial(cases, SUITES["tasks"], range(17), every=2),
    "xgboost": partial(cases, partial(surrogate_tasks, "rbv2_xgboost", 0), range(2)),
    "constrained": partial(cases, SUITES["constrained"], [1, 2]),
    "biobj": partial(cases, SUITES["biobj"], [1, 2]),
}


def nothing(cube, *_):
    return np.empty((0, cube.size))


def random_moves(settings, cube, generation, last, own_best, swarm_best, count, rng):
    return Move(rng.random((count, cube.size)), np.zeros((count, cube.size)))


# Each part's problems, and what switches it off: other values for the guided strategy's constants,
# or for a dotted name within optuna_psoacs.swarm.
LOCAL_MOVES = "strategies.guided.local_moves"
PARTS = {
    "velocity updates, against random points": (
        "bbob",
        {"strategies.base.draw_updates": random_moves},
    ),
    "velocity updates, against moves near the leader": ("bbob", {"near_shares": (1, 1)}),
    "Newton steps": ("bbob", {f"{LOCAL_MOVES}.newton_steps": nothing}),
    "Newton steps along constraints": ("constrained", {f"{LOCAL_MOVES}.newton_steps": nothing}),
    "long mutations": ("tasks", {"mutation_shares": (0, 0)}),
    "global moves": ("xgboost", {"max_global_share": 0}),
    "moves in other branches": ("xgboost", {"branch_share": 0}),
    "broadening while the leader stands": ("bbob", {"wait": np.inf}),
    "more exploration with long mutations": ("tasks", {"mutation_exploration": 0}),
    "straight velocity updates": ("bbob", {"update.STRAIGHT_SHARE": 0}),
    "the wide radius": ("bbob", {"wide_share": 0}),
    "the metric's couplings": ("bbob", {"surrogate.hyperparameters.COUPLING_STEP": 0}),
    "more moves near the leader on an edge": ("constrained", {"near_shares_on_edge": (0.33, 0.15)}),
    "recombinations on a front": ("biobj", {f"{LOCAL_MOVES}._recombinations": nothing}),
    "moves for the front's ends": ("biobj", {"pareto.END_SHARE": 0}),
}


def switched_off(part: str) -> ExitStack:
    patches = ExitStack()
    for name, value in PARTS[part][1].items():
        if name in vars(GUIDED):
            patches.enter_context(patch.dict(vars(GUIDED), {name: value}))
        else:
            patches.enter_context(patch(f"optuna_psoacs.swarm.{name}", value))
    return patches


def without(part: str, case: Case) -> np.ndarray:
    with switched_off(part):
        return run("pso", case, TRIALS)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help="words from the parts' names; all by default")
    parser.add_argument("--cache", type=Path, default=CACHE / "ablation")
    args = parser.parse_args()
    cache = Cache(args.cache, "pso")
    print("| Part | Problems | Pairs | Won with the part |\n| --- | --- | --- | --- |")
    for part, (problems, _) in PARTS.items():
        if args.parts and not any(word in part for word in args.parts):
            continue
        outcomes = []
        for case in PROBLEMS[problems]():
            key = f"{case.name} seed={case.seed} without {part}"
            rival = cache.get(key, TRIALS, lambda: without(part, case))  # noqa: B023
            outcomes.append(outcome(cache.run(case, TRIALS), rival))
        print(f"| {part} | {problems} | {len(outcomes)} | {wins(outcomes)} |", flush=True)


if __name__ == "__main__":
    main()
