from typing import TYPE_CHECKING

import click

from optuna_psoacs.cli import options as shared
from optuna_psoacs.cli.output import note, print_json
from optuna_psoacs.cli.overwriting import refuse_overwriting
from optuna_psoacs.cli.reading import Reading, reading_options
from optuna_psoacs.errors import InputError
from optuna_psoacs.files import TABLE_SUFFIXES, suffix_of

if TYPE_CHECKING:
    from optuna.study import Study


@click.command()
@click.argument("sources", metavar="[INSTANCE]...", nargs=-1)
@click.option("--study", help="May be left out if the storage has only one.")
@shared.storage
@shared.output_file(
    "--output",
    "The page to write, or a table of all runs: .csv, .tsv or .xlsx.",
    (".html", ".htm", *TABLE_SUFFIXES),
    default="report.html",
    show_default=True,
)
@shared.as_json
@reading_options
def report(
    sources: tuple[str, ...],
    study: str | None,
    storage: str,
    output_file: str,
    as_json: bool,
    reading: Reading,
) -> None:
    """Write a study's HTML report, which works offline, or the table of its runs.

    The winner of a tuning of ACS first gets its fresh runs, if it has had none.
    A study keeps its instances. Name them only if it lost them when the dashboard renamed it.
    """
    from optuna_psoacs.objective.problem import restore_instances
    from optuna_psoacs.storage import load_study, plain_faults, while_it_exists

    refuse_overwriting(instances=sources)
    instances, is_table = reading.load(sources), suffix_of(output_file) in TABLE_SUFFIXES
    with plain_faults(storage), while_it_exists(loaded := load_study(storage, study)):
        if instances:
            restore_instances(loaded, instances)
        (_write_runs if is_table else _write_page)(loaded, output_file)
    if as_json:
        print_json({"study": loaded.study_name, "table" if is_table else "page": output_file})
    else:
        click.echo(output_file)


def _write_page(study: "Study", file: str) -> None:
    from optuna_psoacs import confirm
    from optuna_psoacs.objective.classic import stored_confirmation
    from optuna_psoacs.objective.problem import lost_instances
    from optuna_psoacs.report import write_report
    from optuna_psoacs.tuning.record import ACS, Record

    advice, confirmed = lost_instances(study), None
    if Record.of(study, ACS) and not advice:
        confirmed = stored_confirmation(study) or confirm(study)
    write_report(study, file, confirmed)
    if advice:
        note(f"The map and the fresh runs are left out. {advice}")


def _write_runs(study: "Study", file: str) -> None:
    from optuna_psoacs.analysis.run_table import flat_table
    from optuna_psoacs.spreadsheets import write_table

    if not (rows := flat_table(study)):
        raise InputError(f"study {study.study_name!r} has no finished run yet")
    write_table(file, rows)
