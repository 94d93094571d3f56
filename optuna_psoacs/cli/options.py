"""The options that several commands share, and what they turn into."""

import dataclasses
import functools
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import click

from optuna_psoacs.errors import InputError
from optuna_psoacs.files import FIGURE_SUFFIXES, check_writable

COUNT = click.IntRange(min=1)


def group(*options: Callable[[Any], Any]) -> Callable[[Any], Any]:
    def apply(command: Any) -> Any:
        for option in reversed(options):
            command = option(command)
        return command

    return apply


def bundle(name: str, kind: type, *options: Callable[[Any], Any]) -> Callable[[Any], Any]:
    """Options that reach a command as one argument, a dataclass with a field for each."""

    def apply(command: Callable[..., None]) -> Any:
        @functools.wraps(command)
        def bundled(**given: Any) -> None:
            values = {field.name: given.pop(field.name) for field in dataclasses.fields(kind)}
            command(**given, **{name: kind(**values)})

        return group(*options)(bundled)

    return apply


def output_file(name: str, text: str, suffixes: Sequence[str] = (), **more: Any) -> Any:
    """An output path, checked before any work is done. --plot is the argument `plot_file`."""

    def check(_: click.Context, __: click.Parameter, path: str | None) -> str | None:
        if path is not None:
            if suffixes and Path(path).suffix.lower() not in suffixes:
                raise InputError(f"{name} takes a file that ends in {', '.join(suffixes)}")
            check_writable(path)
        return path

    argument = f"{name.removeprefix('--').replace('-', '_')}_file"
    return click.option(name, argument, metavar="FILE", callback=check, help=text, **more)


def plot(text: str, **more: Any) -> Any:
    return output_file("--plot", f"{text}: {', '.join(FIGURE_SUFFIXES)}.", FIGURE_SUFFIXES, **more)


def fixed_seed(text: str = "Decides the runs' seeds.") -> Any:
    return click.option(
        "--seed", type=click.IntRange(min=0), default=0, show_default=True, help=text
    )


as_json = click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
jobs = click.option("--jobs", type=COUNT, help="Threads to use.  [default: one for each core]")
seed = click.option("--seed", type=click.IntRange(min=0), help="Makes the runs repeatable.")
tour_file = output_file("--output", "Write the tour: as .csv, .geojson or .gpx, else as TSPLIB's.")
scheduler = click.option("--scheduler", metavar="ADDRESS", help="Work on this Dask cluster.")
storage = click.option(
    "--storage",
    metavar="FILE|URL",
    default="psoacs.journal",
    show_default=True,
    help="A journal file, an SQLite file (.db) or a database URL.",
)
