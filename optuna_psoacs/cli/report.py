import click

from optuna_psoacs.cli import options as shared
from optuna_psoacs.cli.output import print_json


@click.command()
@click.option("--study", help="May be left out if the storage has only one.")
@shared.storage
@shared.output_file("--output", "The page to write.", default="report.html", show_default=True)
@shared.as_json
def report(study: str | None, storage: str, output_file: str, as_json: bool) -> None:
    """Write a study's HTML report, which works offline."""
    from optuna_psoacs.report import write_report
    from optuna_psoacs.storage import load_study, plain_faults

    with plain_faults(storage):
        loaded = load_study(storage, study)
        write_report(loaded, output_file)
    if as_json:
        print_json({"study": loaded.study_name, "page": output_file})
    else:
        click.echo(output_file)
