"""A study's HTML report."""

from dataclasses import asdict

from optuna.study import Study

from optuna_psoacs.acs.params import ACSParams
from optuna_psoacs.files import StrPath
from optuna_psoacs.objective import Problem, never_met, runs_of, shortest_lengths, shortest_tours
from optuna_psoacs.objective.classic import Confirmation, stored_confirmation
from optuna_psoacs.objective.problem import lost_instances
from optuna_psoacs.report import page
from optuna_psoacs.report.features import feature_parts
from optuna_psoacs.report.race_page import race_parts
from optuna_psoacs.report.study_figures import (
    UNCONFIRMED,
    fresh_runs_figure,
    plot_convergence,
    plot_parameters,
)
from optuna_psoacs.report.tour import plot_tour
from optuna_psoacs.sampler.best import completed_trials
from optuna_psoacs.sampler.runs import RACE
from optuna_psoacs.tuning.record import Record
from optuna_psoacs.tuning.winner import best_trial


def write_report(study: Study, path: StrPath, confirmation: Confirmation | None = None) -> None:
    """Write a tuning's report as one HTML page that works offline.

    Args:
        study: A tuning. The page shows what `confirm` and `ablate` last found for its winner.
        path: The file to write.
        confirmation: What `confirm` returned for ACS, where a read-only study could not keep it.

    Raises:
        InputError: If the study is no tuning or has no winner, or the file cannot be written.

    Example:
        >>> from optuna_psoacs import ACSObjective, load_instance, report, tune
        >>> study = tune(ACSObjective(load_instance("uniform:9"), tours=20), trials=3)
        >>> report.write_report(study, "report.html")
    """
    record = Record.of(study, RACE)
    parts = [
        *(race_parts(study, record) if record else _acs_parts(study, confirmation)),
        page.heading("The search"),
        page.figure(plot_convergence(study)),
        page.figure(plot_parameters(study)),
    ]
    page.write_page(path, f"Study {study.study_name}", parts)


def _acs_parts(study: Study, confirmation: Confirmation | None) -> list[str]:
    problem, trials, winner = Problem.remembered(study), completed_trials(study), best_trial(study)
    fitness = "a race of means" if problem.fitness == "race" else "the best of five runs"
    search = " with local search" if problem.local_search else ""
    summary = (
        f"{len(trials):,} trials and {sum(map(runs_of, trials)):,} ACS runs of {problem.budget}"
        f"{search}. Fitness is {fitness}. The winner is trial {winner.number}."
    )
    configurations = {"tuned": ACSParams(**winner.params), "classic": ACSParams()}
    parts = [
        page.paragraph(summary),
        page.table([{"set": name, **asdict(params)} for name, params in configurations.items()]),
    ]
    if advice := lost_instances(study):
        return [*parts, page.paragraph(f"The map and the fresh runs are left out. {advice}", True)]
    parts.append(page.heading("Shortest tour seen"))
    unmet = never_met(study, len(problem.instances))
    if unmet:
        parts.append(page.paragraph(f"The race has not come to {len(unmet):,} of the instances."))
    for index, tour in enumerate(shortest_tours(study, problem.instances)):
        if index in unmet:
            continue
        instance = problem.instances[index]
        parts.append(page.paragraph(f"{instance.name}: {instance.description}"))
        missing = page.paragraph("No finite tour was found.", warning=True)
        parts.append(missing if tour is None else page.figure(plot_tour(instance, tour)))
    if (confirmation := confirmation or stored_confirmation(study)) is None:
        return [*parts, page.paragraph(UNCONFIRMED, warning=True), *feature_parts(study, None)]
    return [
        *parts,
        page.heading("On fresh seeds"),
        page.paragraph(confirmation.terms(), warning=not confirmation.equal_work),
        *map(page.paragraph, confirmation.verdicts()),
        page.paragraph(confirmation.reliability(shortest_lengths(study, problem.instances))),
        page.table(confirmation.rows()),
        page.figure(fresh_runs_figure(confirmation)),
        *feature_parts(study, confirmation),
    ]
