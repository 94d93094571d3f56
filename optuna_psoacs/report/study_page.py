"""A study's HTML report."""

from dataclasses import asdict

from optuna.study import Study

from optuna_psoacs.acs.params import ACSParams
from optuna_psoacs.files import StrPath
from optuna_psoacs.objective import Problem, runs_of, shortest_tours
from optuna_psoacs.objective.confirmation import confirm_acs, stored_confirmation
from optuna_psoacs.report import page
from optuna_psoacs.report.study_figures import fresh_runs_figure, plot_convergence, plot_parameters
from optuna_psoacs.report.tour import plot_tour
from optuna_psoacs.sampler.best import completed_trials


def write_report(study: Study, path: StrPath) -> None:
    """One page that works offline. The fresh runs are made now if the study lacks them."""
    problem, trials = Problem.of(study), completed_trials(study)
    confirmation = stored_confirmation(study) or confirm_acs(study)
    fitness = "a race of means" if problem.fitness == "race" else "the best of five runs"
    summary = (
        f"{len(trials):,} trials and {sum(map(runs_of, trials)):,} ACS runs of {problem.budget}"
        f"{' with local search' * problem.local_search}. Fitness is {fitness}. "
        f"The winner is trial {confirmation.trial}."
    )
    sets = {"tuned": confirmation.params, "classic": ACSParams()}
    parts = [
        page.paragraph(summary),
        page.table([{"set": name, **asdict(params)} for name, params in sets.items()]),
        page.heading("Shortest tour seen"),
    ]
    for instance, tour in zip(
        problem.instances, shortest_tours(study, problem.instances), strict=True
    ):
        parts.append(page.paragraph(f"{instance.name}: {instance.description}"))
        missing = page.paragraph("No finite tour was found.", warning=True)
        parts.append(missing if tour is None else page.figure(plot_tour(instance, tour)))
    parts += [
        page.heading("On fresh seeds"),
        page.paragraph(confirmation.terms(), warning=not confirmation.equal_work),
        *map(page.paragraph, confirmation.verdicts()),
        page.table(confirmation.rows()),
        page.figure(fresh_runs_figure(confirmation)),
        page.heading("The search"),
        page.figure(plot_convergence(study)),
        page.figure(plot_parameters(study)),
    ]
    page.write_page(path, f"Study {study.study_name}", parts)
