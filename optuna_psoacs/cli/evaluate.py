from itertools import chain

import click

from optuna_psoacs.acs.params import PAPER_SETS
from optuna_psoacs.cli import options as shared
from optuna_psoacs.cli import output
from optuna_psoacs.cli.acs_options import (
    Chooser,
    Running,
    always,
    introduce,
    params_from,
    params_in,
    running_options,
)
from optuna_psoacs.cli.cluster import executor_from
from optuna_psoacs.cli.overwriting import refuse_overwriting
from optuna_psoacs.cli.reading import Reading, reading_options
from optuna_psoacs.errors import InputError
from optuna_psoacs.files import TABLE_SUFFIXES
from optuna_psoacs.spreadsheets import write_table


@click.command()
@click.argument("sources", metavar="INSTANCE...", nargs=-1, required=True)
@click.option(
    "--params",
    metavar="NAME|FILE",
    multiple=True,
    help="A named or saved set, 'auto', or 'paper' for all of Table II. May be repeated.",
)
@click.option("--study", multiple=True, help="A study's choice. May be repeated.")
@shared.storage
@click.option(
    "--runs",
    type=shared.COUNT,
    default=25,
    show_default=True,
    help="For each parameter set and instance.",
)
@running_options
@shared.fixed_seed()
@shared.jobs
@shared.scheduler
@shared.output_file("--output", "Also write the table: .csv, .tsv or .xlsx.", TABLE_SUFFIXES)
@shared.as_json
@reading_options
def evaluate(
    sources: tuple[str, ...],
    params: tuple[str, ...],
    study: tuple[str, ...],
    storage: str,
    runs: int,
    running: Running,
    seed: int,
    jobs: int | None,
    scheduler: str | None,
    output_file: str | None,
    as_json: bool,
    reading: Reading,
) -> None:
    """Run parameter sets across instances.

    By default these are the classic set and 'general', and a run is 2,500 iterations.
    """
    refuse_overwriting(instances=sources, reads=params)
    instances = reading.load(sources)
    choosers, local_searches = _choosers(params, study, storage, running.classic_tours)
    configurations = {name: list(map(choose, instances)) for name, choose in choosers.items()}
    local_search = running.local_search
    if local_search is None:
        if len(local_searches) > 1:
            raise InputError(
                "some of these sets were tuned with local search and some without: "
                "give --local-search or --no-local-search"
            )
        local_search = True in local_searches

    from optuna_psoacs import evaluate as run

    introduce(instances, max(one.neighbor_fraction for one in chain(*configurations.values())))
    with (
        executor_from(scheduler, "Run the command again") as executor,
        output.progress_bar("Evaluating") as show,
    ):
        results = run(
            instances,
            configurations,
            runs=runs,
            local_search=local_search,
            seed=seed,
            jobs=jobs,
            executor=executor,
            progress=show,
            **running.budget,
        )
    if as_json:
        output.print_json({"results": results.rows("lengths")})
    else:
        click.echo(results)
    if output_file:
        write_table(output_file, results.rows())


def _choosers(
    params: tuple[str, ...], studies: tuple[str, ...], storage: str, tours: int | None
) -> tuple[dict[str, Chooser], set[bool]]:
    """The configurations by name, and whether they were tuned with local search or without."""
    configurations: dict[str, Chooser] = {}
    local_searches = set()
    if not params and not studies:
        params = ("PACS-2", "general")
    for source in params:
        if source == "paper":
            configurations |= {name: always(one) for name, one in PAPER_SETS.items()}
        else:
            configurations[source], local_search = params_from(source, tours)
            local_searches.add(local_search)
    for name in studies:
        from optuna_psoacs.objective import Problem
        from optuna_psoacs.storage import load_study, plain_faults

        with plain_faults(storage):
            study = load_study(storage, name)
            local_searches.add(Problem.remembered(study).local_search)
            configurations[f"study {name}"] = params_in(study)
    return configurations, local_searches
