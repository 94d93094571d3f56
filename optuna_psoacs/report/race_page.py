"""The parts of a Race's HTML report."""

from typing import Any

import numpy as np
from optuna.study import Study
from optuna.trial import TrialState

from optuna_psoacs.analysis.ablation import shown, stored_ablation
from optuna_psoacs.analysis.confirm import finalists
from optuna_psoacs.analysis.measured import Measured, is_default
from optuna_psoacs.analysis.result import stored_result
from optuna_psoacs.report import page
from optuna_psoacs.report.features import feature_parts
from optuna_psoacs.report.study_figures import ablation_figure, fresh_runs_figure
from optuna_psoacs.sampler.reader import reader_of
from optuna_psoacs.sampler.runs import DEFAULT
from optuna_psoacs.tuning.record import Record


def race_parts(study: Study, record: Record) -> list[str]:
    result = stored_result(study)
    parts = [_counts(study, record), *_winner(study, result.rejected if result else None)]
    if result is None:
        advice = "The winner has had no fresh runs yet: call confirm, or let psoacs race finish."
        parts.append(page.paragraph(advice, warning=True))
        return [*parts, *feature_parts(study, None), *_ablation(study)]
    parts += map(page.paragraph, result.verdicts())
    parts += [*feature_parts(study, result), *_ablation(study)]
    parts += [page.heading("On fresh seeds"), page.table(result.rows())]
    if len(result.instances[0].tuned) > 1:
        parts.append(page.figure(fresh_runs_figure(result)))
    if result.configurations:
        labels = [_label(study, one.params) for one in result.configurations]
        table = page.table(result.configuration_rows(labels))
        parts += [page.heading("Other configurations"), table]
    return parts


def _label(study: Study, params: dict[str, Any]) -> str:
    """A scenario's configuration is shown as its switches."""
    trials = (one for one in study.get_trials(deepcopy=False) if one.params == params)
    switches = next((one.user_attrs.get("switches") for one in trials), None)
    return switches or ", ".join(f"{name} = {shown(x)}" for name, x in params.items())


def _counts(study: Study, record: Record) -> str:
    reader = reader_of(study)
    with reader.lock:
        reader.update(study)
        table = reader.runs()
        states = [trial.state for trial in reader.finished]
        counts = {
            "Instances": len(record.instances),
            "Runs": table.n_runs,
            "Failed runs": np.isinf(table.rows["cost"]).sum(),
            "Capped runs": table.rows["capped"].sum(),
            "Forbidden configurations": states.count(TrialState.PRUNED),
        }
    facts = [f"{name}: {n:,}." for name, n in counts.items() if n]
    return page.paragraph(" ".join([*facts, f"Aggregate: {table.aggregate}."]))


def _winner(study: Study, rejected: Measured | None) -> list[str]:
    winner, *others = finalists(study)
    configurations = {"winner": winner.params}
    defaults = [one for one in study.get_trials(deepcopy=False) if DEFAULT in one.user_attrs]
    summary = f"The winner is trial {winner.number}."
    if rejected:
        summary = f"The default is the winner: on fresh seeds, trial {rejected.trial} was worse."
        configurations[f"trial {rejected.trial}"] = rejected.params
    elif defaults and is_default(winner.params, defaults[-1].params):
        summary = "The default stays the winner: no other configuration was shown to be better."
    elif defaults:
        configurations["default"] = defaults[-1].params
    configurations |= {f"runner-up {place}": one.params for place, one in enumerate(others, 1)}
    rows = [
        {"parameter": name} | {key: shown(one.get(name, "")) for key, one in configurations.items()}
        for name in dict.fromkeys(name for params in configurations.values() for name in params)
    ]
    parts = [page.heading("The winner"), page.paragraph(summary)]
    if switches := winner.user_attrs.get("switches"):
        parts.append(page.paragraph(f"On a command line: {switches}"))
    return [*parts, page.table(rows)] if rows else parts


def _ablation(study: Study) -> list[str]:
    if (ablation := stored_ablation(study)) is None or not ablation.steps:
        return []
    return [
        page.heading("Which changes matter"),
        page.paragraph(ablation.terms()),
        page.table(ablation.rows()),
        page.figure(ablation_figure(ablation)),
    ]
