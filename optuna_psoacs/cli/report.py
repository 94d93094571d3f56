import click

from optuna_psoacs.cli import options as shared
from optuna_psoacs.cli.output import note, print_json
from optuna_psoacs.cli.overwriting import refuse_overwriting
from optuna_psoacs.cli.reading import Reading, reading_options


@click.command()
@click.argument("sources", metavar="[INSTANCE]...", nargs=-1)
@click.option("--study", help="May be left out if the storage has only one.")
@shared.storage
@shared.output_file(
    "--output", "The page to write.", (".html", ".htm"), default="report.html", show_default=True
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
    """Write a study's HTML report, which works offline.

    The winner of a tuning of ACS first gets its fresh runs, if it has had none.
    A study keeps its instances. Name them only if it lost them when the dashboard renamed it.
    """
    from optuna_psoacs import confirm
    from optuna_psoacs.objective.classic import stored_confirmation
    from optuna_psoacs.objective.problem import lost_instances, restore_instances
    from optuna_psoacs.report import write_report
    from optuna_psoacs.storage import load_study, plain_faults, while_it_exists
    from optuna_psoacs.tuning.record import ACS, Record

    refuse_overwriting(instances=sources)
    instances = reading.load(sources)
    with plain_faults(storage), while_it_exists(loaded := load_study(storage, study)):
        if instances:
            restore_instances(loaded, instances)
        record, advice, confirmed = Record.of(loaded), lost_instances(loaded), None
        if record and record.key == ACS and not advice:
            confirmed = stored_confirmation(loaded) or confirm(loaded)
        write_report(loaded, output_file, confirmed)
        if advice:
            note(f"The map and the fresh runs are left out. {advice}")
    if as_json:
        print_json({"study": loaded.study_name, "page": output_file})
    else:
        click.echo(output_file)
