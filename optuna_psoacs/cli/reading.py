"""The options that say how to read an instance, and the loading itself."""

import os
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING

import click

from optuna_psoacs.cli.options import bundle

if TYPE_CHECKING:
    from optuna_psoacs.tsp import Instance


@dataclass(frozen=True)
class Reading:
    """Each field is the keyword of that name in `load_instance`."""

    columns: str | None
    decimal: str | None
    encoding: str | None
    sheet: str | None

    def load(self, sources: Sequence[str]) -> list["Instance"]:
        """Load files, names and folders."""
        from optuna_psoacs.tsp import list_instances, load_instance

        return [
            load_instance(path, **asdict(self))
            for source in sources
            for path in (list_instances(source) if os.path.isdir(source) else [source])
        ]


reading_options = bundle(
    "reading",
    Reading,
    click.option("--columns", help="A table's columns, such as name,-,lat,lon, or: matrix."),
    click.option("--decimal", metavar="point|comma", help="The mark before a table's decimals."),
    click.option("--encoding", help="The file's encoding, such as cp1251."),
    click.option("--sheet", help="The title of the workbook's sheet."),
)
