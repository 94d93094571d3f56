"""How far samplers end behind the best accuracy that any of them found, on YAHPO Gym's tasks.

With a pruner, a study of lcbench ends after a budget of epochs, and only whole trainings count.
"""

import argparse
from collections import defaultdict
from functools import partial
from pathlib import Path

import numpy as np
import optuna
import yahpo
from sampler_runs import CACHE, SAMPLERS, Cache, Case, wins
from sampler_suites import surrogate_tasks

STUCK = 2.0  # Points of accuracy behind the best.
TRIALS = 100
STRIDE = 4  # A training reports after so many epochs.
EPOCH_BUDGET = 30 * yahpo.EPOCHS
PRUNERS = {
    "median": optuna.pruners.MedianPruner,
    "hyperband": partial(optuna.pruners.HyperbandPruner, STRIDE, yahpo.EPOCHS),
}


def run_with_pruner(pruner: str, sampler: str, case: Case) -> np.ndarray:
    """One row in the form of `sampler_runs.run`, for the best whole training."""
    scenario, task = yahpo.load("lcbench"), case.name.split()[1]
    epochs = 0

    def objective(trial: optuna.Trial) -> float:
        nonlocal epochs
        params = scenario.suggest(trial)
        for epoch in range(STRIDE, yahpo.EPOCHS + 1, STRIDE):
            epochs += STRIDE
            trial.report(loss := -scenario.accuracy(task, params, epoch), epoch)
            if epochs > EPOCH_BUDGET or (epoch < yahpo.EPOCHS and trial.should_prune()):
                raise optuna.TrialPruned
        return loss

    # Hyperband assigns trials to brackets by the study's name.
    study = optuna.create_study(
        study_name=str(case.seed), sampler=SAMPLERS[sampler](case.seed), pruner=PRUNERS[pruner]()
    )
    while epochs < EPOCH_BUDGET:
        study.optimize(objective, n_trials=1)
    return np.array([[0.0, study.best_value]])


def best_value(cache: Cache, sampler: str, case: Case, pruner: str | None) -> float:
    if pruner is None:
        return cache.run(case, TRIALS)[:, 1].min()
    key = f"{case.name} seed={case.seed} {pruner}"
    return cache.get(key, 1, partial(run_with_pruner, pruner, sampler, case))[0, 1]


def best_known(folder: Path) -> dict[str, float]:
    """For each task, the best value in any sampler's finished runs."""
    best: dict[str, float] = defaultdict(float)
    for sampler in Cache.samplers_in(folder):
        for key, rows in Cache(folder, sampler).runs.items():
            name = key.partition(" seed=")[0]
            best[name] = min(best[name], *(row[1] for row in rows))
    return best


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scenario", choices=yahpo.SCENARIOS)
    parser.add_argument("--seeds", type=int, nargs=2, required=True, metavar=("FIRST", "LAST"))
    parser.add_argument("--samplers", nargs="+", default=["pso", "tpe"], help="ours comes first")
    parser.add_argument("--pruner", choices=PRUNERS, help="for lcbench only")
    parser.add_argument("--half", type=int, choices=[0, 1], default=1, help="0 chose the defaults")
    parser.add_argument("--pairs", type=int, help="take only the first so many")
    parser.add_argument("--cache", type=Path, default=CACHE, help="the folder of finished runs")
    args = parser.parse_args()
    if args.pruner and args.scenario != "lcbench":
        parser.error("only lcbench has epochs to prune")
    optuna.logging.set_verbosity(optuna.logging.ERROR)

    seeds = range(args.seeds[0], args.seeds[1] + 1)
    cases = [case for seed in seeds for case in surrogate_tasks(args.scenario, args.half, seed)]
    cases, values = cases[: args.pairs], {}
    for name in args.samplers:
        cache = Cache(args.cache, name)
        values[name] = np.array([best_value(cache, name, case, args.pruner) for case in cases])
    best, ours = best_known(args.cache), values[args.samplers[0]]
    print(f"| Sampler | Studies | Stuck | Mean regret | Worst | Won by {args.samplers[0]} |")
    print("| --- " * 6 + "|")
    for name, found in values.items():
        regret = found - [best[case.name] for case in cases]
        share = "" if found is ours else wins(np.where(ours == found, 0.5, ours < found))
        figures = f"{np.mean(regret > STUCK):.0%} | {regret.mean():.2f} | {regret.max():.1f}"
        print(f"| {name} | {len(cases)} | {figures} | {share} |")


if __name__ == "__main__":
    main()
