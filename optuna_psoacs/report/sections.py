"""The sections of a report on configurations: fresh runs, runners-up and ablation."""

import math
from typing import Any

from optuna.trial import FrozenTrial

from optuna_psoacs.analysis.ablation import stored_ablation
from optuna_psoacs.analysis.result import RaceResult
from optuna_psoacs.analysis.standing import standings
from optuna_psoacs.objective import runs_of
from optuna_psoacs.report import page
from optuna_psoacs.report.fresh_figures import ablation_figure, cactus_figure, fresh_runs_figure
from optuna_psoacs.report.outcome import (
    VALUE_DIGITS,
    Outcome,
    as_params,
    default_trial,
    goal_names,
    side_by_side,
)
from optuna_psoacs.sampler.best import is_noisy
from optuna_psoacs.sampler.constraints import is_feasible
from optuna_psoacs.sampler.ranking import TIE_BREAK
from optuna_psoacs.text import assignments, shown_apart

_MOST_BOXES = 6  # With more instances than this, the scatter plot says more than a panel for each.
_MOST_ON_FRONT = 200
_ESTIMATES = (
    "The estimates and their 95% intervals come from the runs of all configurations, and tend to "
    "flatter those that were chosen. The order also counts uncertainty and failures."
)
_CONTRADICTED = "Fresh runs rejected the tuning's choice, so do not trust these estimates."
_DEFAULT_STAYS = "The default stays the winner unless it is clearly beaten, or breaks a constraint."


def fresh_parts(outcome: Outcome, result: RaceResult) -> list[str]:
    parts = [page.heading("On fresh seeds")]
    if cactus := cactus_figure(result):
        parts.append(page.figure(cactus))
    parts.append(page.table(result.rows()))
    most = _MOST_BOXES if len(result.sides()) > 1 else 1
    if result.n_seeds > 1 and len(result.instances) <= most:
        parts.append(page.figure(fresh_runs_figure(result)))
    if result.configurations:
        labels = [_label(outcome, as_params(one.params)) for one in result.configurations]
        table = page.table(result.configuration_rows(labels))
        parts += [page.heading("Other configurations"), table]
    return parts


def runners_up_parts(outcome: Outcome, order: list[str]) -> list[str]:
    """`order` is that of the parameters."""
    winner, *others = outcome.finalists
    values, default = outcome.values, default_trial(outcome.study)
    named = {"winner": winner} | {f"runner-up {i}": one for i, one in enumerate(others, 1)}
    if default:
        same = [key for key, one in named.items() if values.of(one.params) == outcome.default]
        if same:
            named = {f"{k} (default)" if k in same else k: one for k, one in named.items()}
        else:
            named[outcome.default_name] = default
    if len(named) == 1:
        return []
    parts = [page.heading("The runners-up")]
    if is_noisy(outcome.study):
        parts += [page.table(_estimates(outcome, named)), page.aside(_ESTIMATES)]
        parts += [page.aside(_DEFAULT_STAYS)] if default else []
        if outcome.result and outcome.result.rejected:
            parts.append(page.paragraph(_CONTRADICTED, warning=True))
    else:
        parts.append(page.table(_measured(outcome, named)))
    configurations = {label: values.of(trial.params) for label, trial in named.items()}
    rows = side_by_side(configurations, next(iter(named)), order)
    return [
        *parts,
        page.table(rows),
        page.aside("Values that differ from the winner's are marked."),
    ]


def front_parts(outcome: Outcome) -> list[str]:
    front, goals = sorted(outcome.front, key=lambda one: one.values), goal_names(outcome.study)
    rows = [
        {"trial": trial.number}
        | dict(zip(goals, trial.values, strict=True))
        | {"parameters": assignments(trial.params)}
        for trial in front[:: max(1, math.ceil(len(front) / _MOST_ON_FRONT))]
    ]
    parts = [page.heading("The Pareto front"), page.table(rows)] if rows else []
    if len(rows) < len(front):
        parts.append(page.aside(f"These are {len(rows):,} of its {len(front):,} trials."))
    return parts


def ablation_parts(outcome: Outcome) -> list[str]:
    if not outcome.record or (ablation := stored_ablation(outcome.study)) is None:
        return []
    parts = [page.heading("Which changes matter"), page.paragraph(ablation.terms())]
    parts.append(page.table(ablation.rows()))
    # One step is the whole gain, which needs no picture.
    return [*parts, page.figure(ablation_figure(ablation))] if len(ablation.steps) > 1 else parts


def _estimates(outcome: Outcome, named: dict[str, FrozenTrial]) -> list[dict[str, Any]]:
    found, rows = standings(outcome.study, [trial.number for trial in named.values()]), []
    for label, one in zip(named, found, strict=True):
        row = {"configuration": label, "trial": one.trial, "runs": one.runs}
        row[f"estimated {outcome.cost_name}"] = str(one.cost or "no run gave a cost")
        if not all(other.is_feasible for other in found):
            row["feasible"] = "yes" if one.is_feasible else "no"
        rows.append(row)
    return rows


def _measured(outcome: Outcome, named: dict[str, FrozenTrial]) -> list[dict[str, Any]]:
    rows, texts = [], shown_apart([trial.values[0] for trial in named.values()], VALUE_DIGITS)
    has_tie_break = any(TIE_BREAK in one.user_attrs for one in named.values())
    is_constrained = not all(map(is_feasible, outcome.trials))
    for (label, trial), text in zip(named.items(), texts, strict=True):
        row: dict[str, Any] = {"configuration": label, "trial": trial.number}
        row["runs"] = runs_of(trial) if outcome.is_acs else 1
        row[goal_names(outcome.study)[0]] = text
        if has_tie_break:
            row["tie-break"] = trial.user_attrs.get(TIE_BREAK)
        if is_constrained:
            row["feasible"] = "yes" if is_feasible(trial) else "no"
        rows.append(row)
    return rows


def _label(outcome: Outcome, params: dict[str, Any]) -> str:
    """A scenario's configuration is shown as its switches."""
    trials = (one for one in outcome.trials if outcome.values.of(one.params) == params)
    return next((one.user_attrs.get("switches") for one in trials), None) or assignments(params)
