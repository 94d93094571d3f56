from pathlib import Path

import click

from optuna_psoacs.cli import options as shared
from optuna_psoacs.cli import output
from optuna_psoacs.cli.cluster import executor_from
from optuna_psoacs.cli.overwriting import refuse_overwriting


@click.command()
@click.option(
    "--output",
    "folder",
    metavar="DIR",
    required=True,
    help="For the tables, the page and the studies.",
)
@click.option("--quick", is_flag=True, help="The same steps on tiny budgets, in a few minutes.")
@shared.fixed_seed()
@click.option("--storage", metavar="URL", help="Keep the studies here instead of in DIR.")
@shared.jobs
@shared.scheduler
@shared.as_json
def reproduce(
    folder: str,
    quick: bool,
    seed: int,
    storage: str | None,
    jobs: int | None,
    scheduler: str | None,
    as_json: bool,
) -> None:
    """Rebuild the paper's tables and figures.

    In full this takes over an hour of two cores. The same command resumes.
    """
    from optuna_psoacs import reproduce as run
    from optuna_psoacs.experiments.paper.published import INSTANCES
    from optuna_psoacs.experiments.paper.reproduction import files_of
    from optuna_psoacs.report import write_paper_report

    page = Path(folder, "index.html")
    refuse_overwriting(instances=INSTANCES, writes=[page, *files_of(folder, quick).values()])
    output.quiet_optuna()
    with (
        output.resumable(),
        executor_from(scheduler) as executor,
        output.progress_bar("Reproducing") as show,
    ):
        done = run(
            folder,
            quick=quick,
            seed=seed,
            storage=storage,
            jobs=jobs,
            executor=executor,
            progress=show,
        )
    verdicts = done.tables["verdicts"]
    write_paper_report(done, page)
    if as_json:
        output.print_json({"quick": quick, "page": str(page), "verdicts": verdicts})
        return
    if quick:
        click.echo("Quick run: the budgets are far too small to test the paper's claims.")
    for row in verdicts:
        click.echo(f"{row['claim']}: {row['verdict']}\n  {row['evidence']}")
    click.echo(f"Tables and figures: {page}")
