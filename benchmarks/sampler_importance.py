"""How often the evaluators of parameter importance rank a first on 100·(a − 1)² + (b + 2)²."""

import warnings

import numpy as np
import optuna
from optuna import importance
from sampler_runs import SAMPLERS

SEEDS = 20
EVALUATORS = {
    "PED-ANOVA": importance.PedAnovaImportanceEvaluator,
    "fANOVA": lambda: importance.FanovaImportanceEvaluator(n_trees=16, seed=0),
}


def objective(trial: optuna.Trial) -> float:
    a, b, _ = (trial.suggest_float(name, -5, 5) for name in "abc")
    return 100 * (a - 1) ** 2 + (b + 2) ** 2


def measure(sampler: str, seed: int) -> list[float]:
    study = optuna.create_study(sampler=SAMPLERS[sampler](seed))
    study.optimize(objective, n_trials=100)
    rankings = (
        importance.get_param_importances(study, evaluator=make()) for make in EVALUATORS.values()
    )
    near = np.mean([abs(trial.params["a"] - 1) < 0.1 for trial in study.trials])
    return [*(next(iter(ranking)) == "a" for ranking in rankings), near, study.best_value]


if __name__ == "__main__":
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    warnings.simplefilter("ignore")
    print("| Sampler | PED-ANOVA | fANOVA | Trials with a within 0.1 of 1 | Median best |")
    print("| --- " * 5 + "|")
    for name in "pso", "tpe":
        ped, fanova, near, best = np.transpose([measure(name, seed) for seed in range(SEEDS)])
        firsts = f"{ped.sum():.0f} of {SEEDS} | {fanova.sum():.0f} of {SEEDS}"
        print(f"| {name} | {firsts} | {near.mean():.0%} | {np.median(best):.1g} |")
