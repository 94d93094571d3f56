"""How often `importances`, fANOVA and PED-ANOVA rank the right parameter first.

The file keeps each finished study's figures, so the same command resumes. The real tasks need what
race_tasks.py does, and berlin52 from TSPLIB.
"""

import argparse
import json
import logging
import time
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import importance_real
import numpy as np
import optuna
from importance_tasks import FUNCTIONS, SAMPLERS, study_of
from optuna import importance

from optuna_psoacs import importances

NEARLY_FIRST = 0.8  # In a real task, a parameter with this part of the largest share is right too.
EVALUATORS: dict[str, Callable[[optuna.Study], dict[str, float]]] = {
    "importances": importances,
    "fANOVA": lambda study: importance.get_param_importances(
        study, evaluator=importance.FanovaImportanceEvaluator(n_trees=16, seed=0)
    ),
    "PED-ANOVA": lambda study: importance.get_param_importances(
        study, evaluator=importance.PedAnovaImportanceEvaluator()
    ),
}


def measure(task: str, sampler: str, seed: int) -> dict[str, Any]:
    """Each evaluator's shares, by the task's own names, and its seconds."""
    if task in FUNCTIONS:
        study, names = study_of(task, sampler, seed)
    else:
        study = importance_real.study_of(task, seed)
        names = {one.name: one.name for one in importance_real.objective_of(task)[0]}
    found = {}
    for label, evaluate in EVALUATORS.items():
        start, shares = time.process_time(), evaluate(study)
        seconds = time.process_time() - start
        found[label] = {own: float(shares.get(name, 0)) for own, name in names.items()}, seconds
    return found


def kept(file: Path, results: dict[str, Any], key: str, compute: Callable[[], Any]) -> Any:
    if key not in results:
        results[key] = compute()
        with file.open("a") as lines:
            lines.write(json.dumps([key, results[key]]) + "\n")
    return results[key]


def cell(studies: list[dict[str, float]], truth: dict[str, float] | None) -> str:
    """The right firsts, then the largest unused share, or for a real task the share misplaced."""
    firsts = [max(shares, key=shares.__getitem__) for shares in studies]
    if truth is None:
        right = firsts.count("a")
        errors = [max(x for name, x in shares.items() if name[0] == "u") for shares in studies]
    else:
        right = sum(truth[name] >= NEARLY_FIRST * max(truth.values()) for name in firsts)
        errors = [sum(abs(shares[n] - truth[n]) for n in truth) / 2 for shares in studies]
    return f"{right / len(studies):.0%} ({np.mean(errors):.2f})"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", type=Path)
    parser.add_argument("--tasks", nargs="+", default=[*FUNCTIONS, *importance_real.POINTS])
    parser.add_argument("--sampler", choices=SAMPLERS, default="pso", help="of the functions")
    parser.add_argument("--studies", type=int, default=100)
    parser.add_argument("--first-seed", type=int, default=0)
    given = parser.parse_args()
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    logging.getLogger("optuna_psoacs").setLevel(logging.ERROR)
    warnings.simplefilter("ignore")
    lines = given.file.read_text().splitlines() if given.file.exists() else []
    keep = partial(kept, given.file, dict(map(json.loads, lines)))
    print(f"| Task | {' | '.join(EVALUATORS)} | Time against fANOVA |\n{'| --- ' * 5}|")
    for task in given.tasks:
        truth = None
        if task not in FUNCTIONS:
            truth = keep(f"{task} truth", partial(importance_real.true_shares, task))
        studies = [
            keep(f"{task} {given.sampler} {seed}", partial(measure, task, given.sampler, seed))
            for seed in range(given.first_seed, given.first_seed + given.studies)
        ]
        cells = [cell([one[label][0] for one in studies], truth) for label in EVALUATORS]
        ours, theirs = (sum(one[label][1] for one in studies) for label in list(EVALUATORS)[:2])
        print(f"| `{task}` | {' | '.join(cells)} | {ours / theirs:.2f} |", flush=True)


if __name__ == "__main__":
    main()
