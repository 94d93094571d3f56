from typing import Any

import click

from optuna_psoacs.cli import options as shared
from optuna_psoacs.cli import output
from optuna_psoacs.text import columns, number


@click.command()
@click.argument("sources", metavar="INSTANCE...", nargs=-1, required=True)
@shared.tuning
@click.option(
    "--sampler",
    type=click.Choice(shared.SAMPLERS),
    multiple=True,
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
@shared.plot("Draw the convergence curves", default="compare.html", show_default=True)
@shared.as_json
@shared.reading
def compare(sources: tuple[str, ...], **options: Any) -> None:
    """Run several samplers on one budget and rank them.

    Each winner is scored on fresh seeds. A run's budget is by default 10,000 tours. The same
    command resumes.
    """
    from optuna_psoacs.acs.budget import FAIR_TOURS

    instances = shared.instances_from(sources, options)
    budget = shared.budget_of(options) or {"tours": FAIR_TOURS}
    objective = shared.objective_from(instances, options, tie_break="work", **budget)

    from optuna_psoacs import compare as run
    from optuna_psoacs.report import plot_comparison, save_figure
    from optuna_psoacs.storage import plain_faults

    output.quiet_optuna()
    shared.introduce(instances)
    names = ("trials", "runs", "seeds", "storage", "study", "jobs")
    with (
        output.resumable(),
        shared.executor_from(options["scheduler"]) as executor,
        output.progress_bar("Tunings") as show,
    ):
        contenders = run(
            objective,
            samplers=options["sampler"] or shared.SAMPLERS,
            executor=executor,
            progress=show,
            **{name: options[name] for name in names},
        )
    with plain_faults(options["storage"]):
        ranking = [
            {
                "sampler": one.sampler,
                "score": one.score.mean,
                "interval": [one.score.low, one.score.high],
                "scores": one.scores,
                "claimed": one.claimed,
                "studies": [study.study_name for study in one.studies],
            }
            for one in contenders
        ]
        if options["as_json"]:
            output.print_json({"ranking": ranking, "plot": options["plot"]})
        else:
            rows = [
                {
                    "rank": rank,
                    "sampler": one.sampler,
                    "mean on fresh seeds (95% interval)": str(one.score),
                    "best trial claims": number(one.claimed, 5),
                }
                for rank, one in enumerate(contenders, start=1)
            ]
            click.echo(columns(rows))
            if len(contenders) > 1 and contenders[0].score.high >= contenders[1].score.low:
                click.echo("The first two intervals overlap. More --seeds may separate them.")
        save_figure(plot_comparison(contenders), options["plot"])
    output.note(
        f"Curves: {options['plot']}. Studies: {output.dashboard_command(options['storage'])}"
    )
