"""The options that say how to read an instance, and the loading itself."""

import os
import warnings
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING

import click

from optuna_psoacs.cli.options import bundle
from optuna_psoacs.cli.output import note

if TYPE_CHECKING:
    from optuna_psoacs.tsp import Instance


@dataclass(frozen=True)
class Reading:
    """Each field is the keyword of that name in `load_instance`."""

    columns: str | None
    decimal: str | None
    encoding: str | None
    sheet: str | None
    table: str | None
    roads: str | None

    def load(self, sources: Sequence[str]) -> list["Instance"]:
        """Load files, names and folders."""
        from optuna_psoacs.tsp import list_instances, load_instance

        with warnings.catch_warnings(action="always", category=UserWarning):
            warnings.showwarning = lambda message, *_, **__: note(f"psoacs: warning: {message}")
            return [
                load_instance(path, **asdict(self))
                for source in sources
                for path in (list_instances(source) if os.path.isdir(source) else [source])
            ]


reading_options = bundle(
    "reading",
    Reading,
    click.option(
        "--columns", help="Headings (name=Shop), all columns in order (name,-,lat,lon), or: matrix."
    ),
    click.option("--decimal", metavar="point|comma", help="The mark before a table's decimals."),
    click.option("--encoding", help="The file's encoding, such as cp1251."),
    click.option("--sheet", help="The title of the workbook's sheet."),
    click.option("--table", help="Which table of a JSON or GPX file, such as durations."),
    click.option(
        "--roads",
        metavar="two-way|one-way",
        help="Whether a distance that is given once holds both ways.",
    ),
)
