import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from decimal import Decimal
from itertools import accumulate
from typing import TYPE_CHECKING

import click

from optuna_psoacs.cli import options as shared
from optuna_psoacs.cli import output
from optuna_psoacs.cli.overwriting import refuse_overwriting
from optuna_psoacs.cli.reading import Reading, reading_options
from optuna_psoacs.errors import InputError
from optuna_psoacs.text import columns, number, percent_above

if TYPE_CHECKING:
    from optuna_psoacs.routing import Route
    from optuna_psoacs.tsp import Instance

_QUIET_SECONDS = 2.0  # A search that ends sooner shows no progress.
_LEAST_SHARE_OF_SEARCH = 0.25  # Reading counts against --seconds, but leaves the search this part.
_DIGITS = 6  # `number` prints the length with so many significant digits.
_MOST_LISTED_TWICE = 100  # A longer route that goes to a file is not also printed.


@click.command()
@click.argument("source", metavar="PLACES")
@click.option("--start", metavar="NAME|ID", help="The first place.")
@click.option("--end", metavar="NAME|ID", help="The last place. The route then does not return.")
@click.option("--open", "is_open", is_flag=True, help="Do not return to the start.")
@click.option("--revisit", is_flag=True, help="Allow passing a place again.")
@click.option(
    "--seconds", type=float, help="How long to search.  [default: until it stops improving]"
)
@shared.jobs
@shared.seed
@shared.tour_file
@shared.plot("Draw the route")
@shared.as_json
@reading_options
def route(
    source: str,
    start: str | None,
    end: str | None,
    is_open: bool,
    revisit: bool,
    seconds: float | None,
    jobs: int | None,
    seed: int | None,
    output_file: str | None,
    plot_file: str | None,
    as_json: bool,
    reading: Reading,
) -> None:
    """Find the shortest route through a file of places.

    PLACES is a table of places or of distances, or any other instance. With no options the route
    is a round trip. Ctrl-C gives the best so far.
    """
    from optuna_psoacs import routing
    from optuna_psoacs.tsp.tours import check_format

    refuse_overwriting(instances=[source])
    began = time.perf_counter()
    instances = reading.load([source])
    if len(instances) != 1:
        raise InputError(f"{source} holds {len(instances)} instances; name one of its files")
    [instance] = instances
    if output_file:
        check_format(output_file, instance)
    if seconds is not None and seconds > 0:
        reading_seconds = time.perf_counter() - began
        seconds = max(seconds - reading_seconds, _LEAST_SHARE_OF_SEARCH * seconds)
    try:
        with _progress() as show:
            found = routing.route(
                instance,
                start=start,
                end=end,
                open=is_open,
                revisit=revisit,
                seconds=seconds,
                jobs=jobs,
                seed=seed,
                progress=show,
            )
    except routing.NoRouteError as error:
        raise click.ClickException(str(error)) from None
    is_short = len(found.tour) <= _MOST_LISTED_TWICE
    try:  # The files come first, as a pipe into `head` ends the printing.
        if output_file:
            routing.write_route(output_file, instance, found)
        if plot_file:
            from optuna_psoacs.report import plot_route, save_figure

            save_figure(plot_route(instance, found), plot_file)
    finally:
        if as_json:
            _print_json(instance, found)
        else:
            _print(instance, found, with_stops=not output_file or is_short)
    if found.interrupted:
        output.note("Stopped. This is the best route so far.")
        raise KeyboardInterrupt


@contextmanager
def _progress() -> Iterator[Callable[[float], None]]:
    """One line that is rewritten in a terminal, and elsewhere a new one now and then."""
    terminal, began, due = sys.stderr.isatty(), None, _QUIET_SECONDS

    def show(length: float) -> None:
        nonlocal began, due
        if began is None:  # The clock starts with the search, after any compilation.
            began = time.perf_counter()
        if (elapsed := time.perf_counter() - began) >= due:
            best = f"length {number(length)}" if length < float("inf") else "no route yet"
            line = f"{elapsed:.0f} s: {best}. Ctrl-C stops with the best so far."
            click.echo(f"\r{line:<79}" if terminal else line, err=True, nl=not terminal)
            due = elapsed + output.seconds_between_updates()

    try:
        yield show
    finally:
        if terminal and due > _QUIET_SECONDS:
            click.echo(f"\r{'':<79}\r", err=True, nl=False)


def _print_json(instance: "Instance", found: "Route") -> None:
    from optuna_psoacs.routing import known_optimum

    optimum = known_optimum(instance, found)
    output.print_json(
        {
            "instance": instance.name,
            "description": instance.description,
            **vars(found),
            "tour": [instance.ids[city] for city in found.tour],
            "names": [instance.names[city] for city in found.tour] if instance.names else None,
            "optimum": optimum,
            "gap": percent_above(found.length, optimum),
        }
    )


def _print(instance: "Instance", found: "Route", with_stops: bool) -> None:
    from optuna_psoacs.routing import known_optimum
    from optuna_psoacs.tsp.itinerary import unit_of

    click.echo(f"{output.one_line(instance.name)}: {instance.description}")
    if with_stops:
        click.echo(_table_of_stops(instance, found))
    length = number(found.length)
    if known_optimum(instance, found):
        length = output.describe_length(instance, found.length)
    elif unit := unit_of(instance):
        length += f" {unit}"
    click.echo(f"Length: {length}")
    kind = "round trip" if found.closed else "path"
    proof = ", proven shortest" if found.proven else ""
    click.echo(f"A {kind}{proof}, found in {found.seconds:.2f} s with seed {found.seed}")


def _table_of_stops(instance: "Instance", found: "Route") -> str:
    from optuna_psoacs.tsp.itinerary import decimals_of, unit_of
    from optuna_psoacs.tsp.maps import label, with_return

    # No number gets more decimals than the length below the table.
    whole_digits = len(str(int(found.length)).lstrip("0"))
    decimals = min(decimals_of(instance, found.legs), max(_DIGITS - whole_digits, 1))
    unit = f" ({unit_of(instance)})" if unit_of(instance) else ""
    stops, legs = with_return(found.tour, found.closed), [0, *found.legs]
    rows = [
        {
            "Stop": index + 1 if index < len(found.tour) else None,
            "Place": output.one_line(label(instance, city)),
            f"Leg{unit}": Decimal(f"{leg:.{decimals}f}") if index > 0 else None,
            f"Total{unit}": Decimal(f"{total:.{decimals}f}"),
        }
        for index, (city, leg, total) in enumerate(zip(stops, legs, accumulate(legs), strict=False))
    ]
    return columns(rows)
