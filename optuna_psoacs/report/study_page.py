"""A study's HTML report."""

import math
from collections import Counter
from functools import partial
from typing import Any

import plotly.graph_objects as go
from optuna.study import Study
from optuna.trial import TrialState

from optuna_psoacs.analysis.importance import named_shares
from optuna_psoacs.analysis.run_table import run_table
from optuna_psoacs.display import Marked
from optuna_psoacs.files import StrPath
from optuna_psoacs.objective import Problem, never_met, shortest_lengths, shortest_tours
from optuna_psoacs.objective.classic import Confirmation
from optuna_psoacs.objective.problem import lost_instances
from optuna_psoacs.report import page, sections
from optuna_psoacs.report.convergence import convergence_figure
from optuna_psoacs.report.features import feature_parts
from optuna_psoacs.report.fresh_figures import UNCONFIRMED, instances_figure
from optuna_psoacs.report.importance import importance_parts
from optuna_psoacs.report.outcome import Outcome
from optuna_psoacs.report.repeating import repeating_parts
from optuna_psoacs.report.study_figures import front_figure, parameters_figure
from optuna_psoacs.report.tour import plot_tour, tour_figure
from optuna_psoacs.sampler.runs import aggregate_of

_PICTURE_PIXELS = 480  # With the verdict above it, so much fits on a laptop's screen.
_RACE_UNCONFIRMED = "The winner has had no fresh runs yet: call confirm, or let psoacs race finish."
_NOT_OK = ("failed", "pruned", "infeasible", "capped")


def write_report(study: Study, path: StrPath, confirmation: Confirmation | None = None) -> None:
    """Write a study's report as one HTML page that works offline.

    Args:
        study: Any study. The page shows what `confirm` and `ablate` last found for its winner.
        path: The file to write.
        confirmation: What `confirm` returned for ACS, where a read-only study could not keep it.

    Raises:
        InputError: If the study has no completed trial or is a race without a winner, or if the
            file cannot be written.

    Example:
        >>> from optuna_psoacs import ACSObjective, load_instance, report, tune
        >>> study = tune(ACSObjective(load_instance("uniform:9"), tours=20), trials=3)
        >>> report.write_report(study, "report.html")
    """
    outcome, runs = Outcome(study, confirmation), run_table(study)
    order, convergence = list(named_shares(study)), convergence_figure(outcome)
    tours = _tours(study) if outcome.is_acs and not lost_instances(study) else {}
    picture = _picture(outcome, tours) or convergence
    picture.update_layout(height=max(picture.layout.height or 0, _PICTURE_PIXELS))
    parts = [page.aside(_counts(outcome, runs)), *_verdict(outcome)]
    if outcome.winner is None:
        parts += [page.figure(picture), *sections.front_parts(outcome)]
    else:
        picture.update_layout(height=_PICTURE_PIXELS)
        caption = _caption(study) if picture is tours.get(0) else ""
        parts.append(page.beside(_winner(outcome, order), page.figure(picture) + caption))
        parts += sections.fresh_parts(outcome, outcome.result) if outcome.result else []
        parts += sections.runners_up_parts(outcome, order)
    parts += [*sections.ablation_parts(outcome), *feature_parts(study, outcome.result)]
    parts += [*importance_parts(outcome), page.heading("The search")]
    parts += [] if picture is convergence else [page.figure(convergence)]
    parts += [page.figure(parameters_figure(outcome))] if order else []
    if tours and not any(tour is picture for tour in tours.values()):
        parts += _tour_parts(study, tours)
    page.write_page(path, f"Study {study.study_name}", [*parts, *repeating_parts(outcome, runs)])


def _counts(outcome: Outcome, runs: list[dict[str, Any]]) -> str:
    study, statuses = outcome.study, Counter(run["status"] for run in runs)
    if outcome.record is None:
        counts = {"Trials": len(runs)} | {kind.capitalize(): statuses[kind] for kind in _NOT_OK}
        counts["Infinite"] = sum(any(map(math.isinf, trial.values)) for trial in outcome.trials)
        return " ".join(f"{name}: {n:,}." for name, n in counts.items() if n)
    counts = {"Instances": len(outcome.record.instances), "Runs": len(runs)}
    counts |= {f"{kind.capitalize()} runs": statuses[kind] for kind in _NOT_OK}
    counts["Timeouts"] = statuses["timeout"]
    pruned = study.get_trials(deepcopy=False, states=(TrialState.PRUNED,))
    counts["Forbidden configurations"] = len(pruned)
    facts = [f"{name}: {n:,}." for name, n in counts.items() if n]
    if not outcome.is_acs:
        return " ".join([*facts, f"Aggregate: {aggregate_of(study)}."])
    problem = Problem.remembered(study)
    fitness = "a race of means" if problem.fitness == "race" else "the best of five runs"
    search = " with local search" if problem.local_search else ""
    return (
        f"{len(outcome.trials):,} trials and {len(runs):,} ACS runs of {problem.budget}{search}. "
        f"Fitness is {fitness}."
    )


def _verdict(outcome: Outcome) -> list[str]:
    study, result, parts = outcome.study, outcome.result, [page.lead(outcome.headline())]
    if advice := lost_instances(study):
        parts.append(page.paragraph(f"The map and the fresh runs are left out. {advice}", True))
    elif outcome.record and result is None:
        parts.append(page.paragraph(UNCONFIRMED if outcome.is_acs else _RACE_UNCONFIRMED, True))
    parts += map(page.verdict, result.verdicts() if result else [])
    if isinstance(result, Confirmation):
        shortest = shortest_lengths(study, Problem.of(study).instances) if not advice else []
        terms = f"{result.terms()} {result.reliability(shortest)}"
        parts.append(page.aside(terms) if result.equal_work else page.paragraph(terms, True))
    return parts


def _winner(outcome: Outcome, order: list[str]) -> list[str]:
    assert outcome.winner
    rows = outcome.changes(order)
    parts = [page.table(rows)]
    if any(isinstance(cell, Marked) for row in rows for cell in row.values()):
        parts.append(page.aside("The changes are marked."))
    if outcome.record and (switches := outcome.winner.user_attrs.get("switches")):
        parts.append(page.command_line(switches))
    return [*parts, page.aside(remark)] if (remark := outcome.untranslated()) else parts


def _picture(outcome: Outcome, tours: dict[int, go.Figure | None]) -> go.Figure | None:
    """The figure that says most, unless that is the convergence."""
    if outcome.winner is None:
        return front_figure(outcome)
    has_several = outcome.result and len(outcome.result.instances) > 1
    if outcome.result and has_several and (scatter := instances_figure(outcome.result)):
        return scatter
    return tours.get(0) if outcome.record and len(outcome.record.instances) == 1 else None


def _caption(study: Study) -> str:
    (instance,) = Problem.of(study).instances
    return page.aside(f"Shortest tour seen on {instance.name}: {instance.description}")


def _tours(study: Study) -> dict[int, go.Figure | None]:
    """For each instance that was met, its shortest tour, if any was finite."""
    instances = Problem.of(study).instances
    unmet = never_met(study, len(instances))
    draw = plot_tour if len(instances) > 1 else partial(tour_figure, height=_PICTURE_PIXELS)
    return {
        index: None if tour is None else draw(instances[index], tour)
        for index, tour in enumerate(shortest_tours(study, instances))
        if index not in unmet
    }


def _tour_parts(study: Study, tours: dict[int, go.Figure | None]) -> list[str]:
    instances, parts = Problem.of(study).instances, [page.heading("Shortest tour seen")]
    if unmet := len(instances) - len(tours):
        parts.append(page.paragraph(f"The race has not come to {unmet:,} of the instances."))
    for index, tour in tours.items():
        parts.append(page.paragraph(f"{instances[index].name}: {instances[index].description}"))
        missing = page.paragraph("No finite tour was found.", warning=True)
        parts.append(missing if tour is None else page.figure(tour))
    return parts
