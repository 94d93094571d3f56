from dataclasses import replace
from operator import itemgetter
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
from optuna_psoacs.text import columns

if TYPE_CHECKING:
    from optuna_psoacs.experiments.comparison import Contender

_TIES = "Ties are broken by work, a count of the kernel's steps, which unlike time repeats exactly."
_PAIRS = "A pair is one tuning of this sampler and one of any other."
_OVERLAP = "The first two intervals overlap. More --seeds or a larger total may separate them."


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
            _print_scores(contenders)
            if has_fitness:
                _print_fitness(contenders)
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


def _print_scores(contenders: list["Contender"]) -> None:
    ranks = _ranks([one.score.mean for one in contenders])
    rows = [
        {"rank": rank, "sampler": one.sampler, "mean on fresh seeds (95% interval)": str(one.score)}
        for rank, one in zip(ranks, contenders, strict=True)
    ]
    click.echo(f"By the winners' tours on fresh seeds:\n{columns(rows)}")
    if len(contenders) > 1 and contenders[0].score.high >= contenders[1].score.low:
        click.echo(_OVERLAP)


def _print_fitness(contenders: list["Contender"]) -> None:
    rows = []
    # Against all contenders, itself included, one sampler alone has a share too.
    ranks = _ranks([-one.wins(contenders) for one in contenders])
    for rank, one in sorted(zip(ranks, contenders, strict=True), key=itemgetter(0)):
        row = {"rank": rank, "sampler": one.sampler}
        row["best trial's value (95% interval)"] = str(one.best_value)
        row["its work"] = f"{one.tie_break:,.0f}"
        if rivals := [rival for rival in contenders if rival is not one]:
            row["pairs won"] = f"{one.wins(rivals):.0%}"
        rows.append(row)
    click.echo(f"\nBy the paper's fitness, the best tour of five runs:\n{columns(rows)}")
    click.echo(f"{_TIES}\n{_PAIRS}" if len(contenders) > 1 else _TIES)


def _ranks(values: list[float]) -> list[int]:
    """The lowest value has rank 1, and equal values share theirs."""
    return [1 + sum(other < value for other in values) for value in values]
