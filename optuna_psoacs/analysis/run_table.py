"""A study's runs, one a row."""

import math
from collections.abc import Iterator
from typing import Any

from optuna.study import Study
from optuna.trial import FrozenTrial, TrialState

from optuna_psoacs.sampler.constraints import is_feasible
from optuna_psoacs.sampler.runs import COSTS, LENGTHS, STEPS, RunFormat, capped_marks
from optuna_psoacs.storage import while_it_exists
from optuna_psoacs.tuning.record import ACS, Record
from optuna_psoacs.tuning.values import values_of

Row = dict[str, Any]


def run_table(study: Study) -> list[Row]:
    """Every run of a study, in the order of its trials, as rows for `pandas.DataFrame`.

    A forbidden or interrupted trial of a tuning made no run, and has no row. Nor have the fresh
    runs of `confirm` and `ablate`. In a study that is no tuning, each finished trial is one run.

    Args:
        study: Any study.

    Returns:
        A dictionary for each run, with `trial`, `instance` (its name), `seed`, `cost`, `status`
        and `params`. The status is "ok", "timeout", "capped" (the cost is a lower bound),
        "infeasible", "failed" or "pruned". What a run lacks is None. With several objectives,
        `cost` is a list.

    Example:
        >>> from optuna_psoacs import Race, run_table, tune
        >>> def run(trial, size, seed):
        ...     return size * trial.suggest_int("depth", 1, 6)
        >>> race = Race(run, [10], names=["small"], default={"depth": 2}, seed=0)
        >>> run_table(tune(race, runs=5))[0]
        {'trial': 0, 'instance': 'small', 'seed': ..., 'cost': 20.0, 'status': 'ok',
         'params': {'depth': 2}}
    """
    with while_it_exists(study):
        record, run_format, values = Record.of(study), RunFormat.of(study), values_of(study)
        trials = [one for one in study.get_trials(deepcopy=False) if one.state.is_finished()]
    cutoff = run_format.cutoff if run_format else None
    return [
        {"trial": trial.number, **run, "params": dict(values.of(trial.params))}
        for trial in trials
        for run in (_runs(trial, record, cutoff) if record else [_as_one_run(trial)])
    ]


def flat_table(study: Study) -> list[Row]:
    """The table for a spreadsheet. Each parameter has a column, named as Optuna would name it."""
    runs = run_table(study)
    names = list(dict.fromkeys(name for run in runs for name in run["params"]))
    costs = ["cost"]
    if (count := len(study.directions)) > 1:
        costs = [f"cost_{name}" for name in study.metric_names or range(count)]
    rows = []
    for run in runs:
        values = run["cost"] if isinstance(run["cost"], list) else [run["cost"]] * count
        row = {key: run[key] for key in ("trial", "instance", "seed")}
        row |= dict(zip(costs, values, strict=True)) | {"status": run["status"]}
        rows.append(row | {f"params_{name}": run["params"].get(name) for name in names})
    return rows


def _runs(trial: FrozenTrial, record: Record, cutoff: float | None) -> Iterator[Row]:
    attrs, names = trial.user_attrs, record.instances
    costs = attrs.get(LENGTHS if record.key == ACS else COSTS, ())
    if trial.state == TrialState.FAIL:
        return
    # The best of five has no steps. It makes all runs on one instance, and then goes to the next.
    steps = attrs.get(STEPS) or [place * len(names) // len(costs) for place in range(len(costs))]
    seeds = attrs.get("seeds") or [None] * len(costs)
    marks = capped_marks(attrs, len(costs))
    for step, seed, cost, is_capped in zip(steps, seeds, costs, marks, strict=False):
        status = "ok"
        if cost is None or not math.isfinite(cost):
            cost, status = None, "failed"
        elif not is_feasible(trial):
            status = "infeasible"
        elif is_capped:
            status = "capped"
        elif cutoff is not None and cost >= cutoff:
            status = "timeout"
        yield {"instance": names[step % len(names)], "seed": seed, "cost": cost, "status": status}


def _as_one_run(trial: FrozenTrial) -> Row:
    cost: Any = None
    status = "pruned" if trial.state == TrialState.PRUNED else "failed"
    if trial.state == TrialState.COMPLETE:
        cost = trial.values[0] if len(trial.values) == 1 else list(trial.values)
        status = "ok" if is_feasible(trial) else "infeasible"
    return {"instance": None, "seed": None, "cost": cost, "status": status}
