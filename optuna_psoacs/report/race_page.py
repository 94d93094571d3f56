"""The parts of a Race's HTML report."""

from optuna.study import Study
from optuna.trial import TrialState

from optuna_psoacs.analysis.ablation import shown, stored_ablation
from optuna_psoacs.analysis.result import finalists, is_default, stored_result
from optuna_psoacs.report import page
from optuna_psoacs.report.study_figures import ablation_figure, race_runs_figure
from optuna_psoacs.sampler.runs import CAPPED, DEFAULT
from optuna_psoacs.tuning.record import COSTS, RaceRecord


def race_parts(study: Study, record: RaceRecord) -> list[str]:
    parts = [_counts(study, record), *_winner(study)]
    if (result := stored_result(study)) is None:
        advice = "The winner has had no fresh runs yet: call confirm, or let psoacs race finish."
        return [*parts, page.paragraph(advice, warning=True), *_ablation(study)]
    parts += [*map(page.paragraph, result.verdicts()), *_ablation(study)]
    parts += [page.heading("On fresh seeds"), page.table(result.rows())]
    if len(result.instances[0].tuned) > 1:
        parts.append(page.figure(race_runs_figure(result)))
    return parts


def _counts(study: Study, record: RaceRecord) -> str:
    trials = study.get_trials(deepcopy=False)
    costs = [cost for trial in trials for cost in trial.user_attrs.get(COSTS, ())]
    counts = {
        "Instances": len(record.instances),
        "Runs": len(costs),
        "Failed runs": costs.count(None),
        "Capped runs": len([trial for trial in trials if CAPPED in trial.user_attrs]),
        "Forbidden configurations": [trial.state for trial in trials].count(TrialState.PRUNED),
    }
    return page.paragraph(" ".join(f"{name}: {n:,}." for name, n in counts.items() if n))


def _winner(study: Study) -> list[str]:
    winner, *others = finalists(study)
    configurations = {"winner": winner.params}
    defaults = [one for one in study.get_trials(deepcopy=False) if DEFAULT in one.user_attrs]
    summary = f"The winner is trial {winner.number}."
    if defaults and is_default(winner.params, defaults[-1].params):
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
