import shlex
from dataclasses import asdict
from typing import TYPE_CHECKING, Literal

import click

from optuna_psoacs.cli import options as shared
from optuna_psoacs.cli import output
from optuna_psoacs.cli.acs_options import (
    SAMPLERS,
    Running,
    Tuning,
    introduce,
    running_options,
    tuning_options,
)
from optuna_psoacs.cli.overwriting import refuse_overwriting
from optuna_psoacs.cli.reading import Reading, reading_options
from optuna_psoacs.errors import InputError
from optuna_psoacs.text import columns, number

if TYPE_CHECKING:
    from optuna.study import Study
    from optuna.trial import FrozenTrial

    from optuna_psoacs.objective.classic import Confirmation
    from optuna_psoacs.tsp import Instance
    from optuna_psoacs.tuning.workers.status import Status

_PAPER_BUDGET = "The paper's own budget is 10,000 trials, with runs of 1,000 iterations."
_LUCK = (
    "The best of five runs favours parameters that were quick and lucky once. For parameters to\n"
    "reuse, tune with --fitness race, in a new --study."
)


@click.command()
@click.argument("sources", metavar="INSTANCE...", nargs=-1, required=True)
@tuning_options
@running_options
@click.option("--sampler", type=click.Choice(SAMPLERS), help="[default: pso]")
@click.option(
    "--paper", is_flag=True, help="The paper's whole protocol: 10,000 trials of its swarm."
)
@click.option(
    "--tie-break",
    type=click.Choice(["time", "work"]),
    default="time",
    show_default=True,
    help="What decides between equal lengths. Unlike time, the work count repeats exactly.",
)
@click.option(
    "--test",
    metavar="INSTANCE",
    multiple=True,
    help="Also try the winner on this held-out instance or folder. May be repeated.",
)
@click.option(
    "--fresh-runs",
    type=click.IntRange(min=2),
    default=40,
    show_default=True,
    help="Runs of the winner, and of the classic set, at the end.",
)
@shared.seed
@shared.jobs
@shared.storage
@click.option("--study", help="The study's name.  [default: that of the instances]")
@shared.output_file(
    "--save-params", "Save the winner for solve and evaluate.", [".json", ".yaml", ".yml"]
)
@shared.tour_file
@shared.as_json
@reading_options
def tune(
    sources: tuple[str, ...],
    tuning: Tuning,
    running: Running,
    sampler: str | None,
    paper: bool,
    tie_break: Literal["time", "work"],
    test: tuple[str, ...],
    fresh_runs: int,
    seed: int | None,
    jobs: int | None,
    storage: str,
    study: str | None,
    save_params_file: str | None,
    output_file: str | None,
    as_json: bool,
    reading: Reading,
) -> None:
    """Tune ACS on instances, or on a folder of them.

    The same command resumes the study, and several at once share it. A run's budget is by default
    1,000 iterations, or 10,000 tours in a race.
    """
    refuse_overwriting(instances=[*sources, *test])
    with output.stoppable(_describe_best) as seen:
        instances, held_out = reading.load(sources), reading.load(test)
        if output_file and len(instances) > 1:
            raise InputError(
                "--output writes one tour, so it needs one instance: use solve for each"
            )
        objective = tuning.objective(instances, running, tie_break, seed)

        from optuna_psoacs import confirm, report, tune, tune_paper
        from optuna_psoacs.analysis.confirm import confirmed_before
        from optuna_psoacs.storage import plain_faults, shown
        from optuna_psoacs.tsp.tours import check_format

        objective.named_test(held_out)  # This refuses an instance that is also tuned on.
        if output_file:
            check_format(output_file, instances[0])
        output.quiet_optuna()

        def watch(status: "Status") -> None:
            if not seen:
                introduce([*instances, *held_out])
                if paper and (running.budget or tuning.trials or tuning.runs):
                    output.note(_PAPER_BUDGET)
            seen[:] = [status]

        tuned = (tune_paper if paper else tune)(
            objective,
            trials=tuning.trials,
            runs=tuning.runs,
            sampler=sampler or ("paper" if paper else "pso"),
            storage=storage,
            study=study,
            jobs=jobs,
            progress=True,
            watch=watch,
        )
        with plain_faults(storage):
            confirmed = confirmed_before(tuned, objective, held_out, fresh_runs) or confirm(
                tuned, test=held_out, runs=fresh_runs, jobs=jobs, progress=True
            )
            report.show_in_dashboard(tuned)
            if as_json:
                output.print_json(report.summarize(tuned, confirmed) | {"storage": shown(storage)})
            else:
                _print(tuned, confirmed, storage)
            _save(tuned, confirmed, instances[0], save_params_file, output_file)


def _print(study: "Study", confirmed: "Confirmation", storage: str) -> None:
    from optuna_psoacs.objective import Problem, never_met, shortest_lengths

    problem = Problem.of(study)
    click.echo(f"Parameters (trial {confirmed.trial} of study {study.study_name}):")
    click.echo(output.describe_params(asdict(confirmed.params)))
    unmet = never_met(study, len(problem.instances))
    shortest = shortest_lengths(study, problem.instances)
    for index, (one, length) in enumerate(zip(problem.instances, shortest, strict=True)):
        if index not in unmet:
            click.echo(f"Shortest tour seen on {one.name}: {output.describe_length(one, length)}")
    if unmet:
        click.echo(f"The race has not come to {len(unmet):,} of the instances. More --runs would.")
    click.echo(f"\n{confirmed.terms()}")
    click.echo("\n".join([columns(confirmed.rows()), *confirmed.verdicts()]))
    if reliability := confirmed.reliability(shortest):
        click.echo(reliability)
    if confirmed.recommended:
        _print_by_instance(study, confirmed)
    if problem.fitness == "best":
        click.echo(f"\n{_LUCK}")
    click.echo(f"\nTo browse the study: {output.dashboard_command(storage)}")


def _print_by_instance(study: "Study", confirmed: "Confirmation") -> None:
    click.echo("\n".join(["", *confirmed.verdicts_by_instance()]))
    if (own := confirmed.recommended) and any(own.departs) and not own.rejected:
        pairs = zip(own.instances, own.params, strict=True)
        click.echo(columns([{"instance": one.label} | _rounded(asdict(x)) for one, x in pairs]))
        command = shlex.join(["psoacs", "solve", "INSTANCE", "--study", study.study_name])
        click.echo(f"{command} chooses in this way for any instance.")


def _rounded(params: dict[str, float]) -> dict[str, float]:
    return {name: round(value, 3) for name, value in params.items()}


def _save(
    study: "Study",
    confirmed: "Confirmation",
    instance: "Instance",
    params_file: str | None,
    tour_file: str | None,
) -> None:
    """`instance` is as it was read, with the user's own columns, which the study does not keep."""
    from optuna_psoacs import save_params, write_tour
    from optuna_psoacs.objective import Problem, never_met, shortest_tours

    problem = Problem.of(study)
    tours = shortest_tours(study, problem.instances)
    if params_file:
        save_params(params_file, confirmed.params, local_search=problem.local_search)
    if tours.count(None) > len(never_met(study, len(tours))):
        raise click.ClickException("no finite tour was found: each used a missing edge")
    if tour_file:
        write_tour(tour_file, instance, tours[0] or [])


def _describe_best(best: "FrozenTrial") -> str:
    params = output.describe_params(best.params)
    return f"The best trial so far has the value {number(best.values[0])}:\n{params}"
