from dataclasses import replace
from typing import TYPE_CHECKING, Any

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
from optuna_psoacs.cli.cluster import executor_from
from optuna_psoacs.cli.overwriting import refuse_overwriting
from optuna_psoacs.cli.reading import Reading, reading_options

if TYPE_CHECKING:
    from optuna_psoacs.experiments.comparison import Contender


@click.command()
@click.argument("sources", metavar="INSTANCE...", nargs=-1, required=True)
@tuning_options
@running_options
@click.option(
    "--sampler",
    type=click.Choice(SAMPLERS),
    multiple=True,
    default=SAMPLERS,
    help="May be repeated.  [default: all]",
)
@click.option(
    "--seeds",
    type=click.IntRange(min=2),
    default=5,
    show_default=True,
    help="Tunings for each sampler.",
)
@shared.fixed_seed("The first of the seeds.")
@shared.jobs
@shared.scheduler
@shared.storage
@click.option("--study", help="How the studies' names begin.  [default: with the instances]")
@shared.plot("Draw the convergence and the scores", default="compare.html", show_default=True)
@shared.as_json
@reading_options
def compare(
    sources: tuple[str, ...],
    tuning: Tuning,
    running: Running,
    sampler: tuple[str, ...],
    seeds: int,
    seed: int,
    jobs: int | None,
    scheduler: str | None,
    storage: str,
    study: str | None,
    plot_file: str,
    as_json: bool,
    reading: Reading,
) -> None:
    """Run several samplers on one budget and rank them.

    They are ranked by their winners' tours on fresh seeds, and by the paper's fitness, with ties
    broken by work. A run's budget is by default 10,000 tours. The same command resumes.
    """
    from optuna_psoacs.acs.budget import FAIR_TOURS

    refuse_overwriting(instances=sources)
    instances = reading.load(sources)
    if not running.budget:
        running = replace(running, tours=FAIR_TOURS)
    objective = tuning.objective(instances, running, "work", seed)

    from optuna_psoacs import compare as run
    from optuna_psoacs.report import plot_comparison, save_figure
    from optuna_psoacs.storage import plain_faults

    output.quiet_optuna()
    introduce(instances)
    with (
        output.resumable(),
        executor_from(scheduler) as executor,
        output.progress_bar("Tunings") as show,
    ):
        contenders = run(
            objective,
            samplers=sampler,
            executor=executor,
            progress=show,
            trials=tuning.trials,
            runs=tuning.runs,
            seeds=seeds,
            storage=storage,
            study=study,
            jobs=jobs,
        )
    with plain_faults(storage):
        has_fitness = objective.problem.fitness == "best"
        ranking = [_entry(one, contenders, has_fitness) for one in contenders]
        if as_json:
            output.print_json({"ranking": ranking, "tie_break": "work", "plot": plot_file})
        else:
            click.echo(contenders)
        save_figure(plot_comparison(contenders), plot_file)
    output.note(f"Figure: {plot_file}. Studies: {output.dashboard_command(storage)}")


def _entry(one: "Contender", contenders: list["Contender"], has_fitness: bool) -> dict[str, Any]:
    entry = {
        "sampler": one.sampler,
        "score": one.score.mean,
        "interval": [one.score.low, one.score.high],
        "scores": one.scores,
        "claimed": one.claimed,
        "studies": [study.study_name for study in one.studies],
    }
    if has_fitness:
        entry["fitnesses"] = [{"value": value, "work": work} for value, work in one.fitnesses]
        entry["wins"] = {
            rival.sampler: one.wins([rival]) for rival in contenders if rival is not one
        }
    return entry
