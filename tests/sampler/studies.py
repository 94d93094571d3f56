"""What the sampler's tests share."""

import optuna

from optuna_psoacs import PSOSampler


def bowl(trial):
    return sum((trial.suggest_float(name, -4, 4) - 1.5) ** 2 for name in "abc")


def searched(objective, trials, sampler=None, **options):
    study = optuna.create_study(sampler=sampler or PSOSampler(seed=0), **options)
    study.optimize(objective, n_trials=trials)
    return study


def repeats(study):
    return len(study.trials) - len({str(sorted(t.params.items())) for t in study.trials})


def constrain(trial, name, excess):
    """`trial.set_constraint`. Optuna 4 lacks it, so there its record is written directly."""
    if hasattr(trial, "set_constraint"):
        trial.set_constraint(name, excess)
    else:
        trial.storage.set_trial_system_attr(trial._trial_id, f"constraints:{name}", excess)
