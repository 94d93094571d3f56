"""The options that several commands share, and what they turn into."""

import dataclasses
import functools
from collections.abc import Callable, Sequence
from typing import Any

import click

from optuna_psoacs.errors import InputError
from optuna_psoacs.files import (
    FIGURE_SUFFIXES,
    TOUR_SUFFIXES,
    check_suffix,
    check_writable,
    suffix_of,
)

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


class OutputFile(click.ParamType):
    """A path to write in one of these formats. It is checked before any work is done."""

    name = "file"

    def __init__(self, formats: Sequence[str], other_endings: bool) -> None:
        self._formats, self._other_endings = formats, other_endings

    def convert(self, value: str, param: Any, ctx: Any) -> str:
        if not self._other_endings and suffix_of(value) not in self._formats:
            endings = ", ".join(self._formats)
            raise InputError(f"{param.opts[0]} takes a file that ends in {endings}")
        check_suffix(value, self._formats)
        check_writable(value)
        return value


def output_file(
    name: str, text: str, formats: Sequence[str], other_endings: bool = True, **more: Any
) -> Any:
    """An option that names a file to write. --plot reaches the command as `plot_file`."""
    argument = f"{name.removeprefix('--').replace('-', '_')}_file"
    return click.option(name, argument, type=OutputFile(formats, other_endings), help=text, **more)


def plot(text: str, **more: Any) -> Any:
    text = f"{text}: {', '.join(FIGURE_SUFFIXES)}."
    return output_file("--plot", text, FIGURE_SUFFIXES, other_endings=False, **more)


def fixed_seed(text: str = "Decides the runs' seeds.") -> Any:
    return click.option(
        "--seed", type=click.IntRange(min=0), default=0, show_default=True, help=text
    )


as_json = click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
jobs = click.option("--jobs", type=COUNT, help="Threads to use.  [default: one for each core]")
seed = click.option("--seed", type=click.IntRange(min=0), help="Makes the runs repeatable.")
tour_file = output_file("--output", f"Write the stops: {', '.join(TOUR_SUFFIXES)}.", TOUR_SUFFIXES)
scheduler = click.option("--scheduler", metavar="ADDRESS", help="Work on this Dask cluster.")
storage = click.option(
    "--storage",
    metavar="FILE|URL",
    default="psoacs.journal",
    show_default=True,
    help="A journal file, an SQLite file (.db) or a database URL.",
)
