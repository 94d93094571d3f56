"""The options that several commands share, and what they turn into."""

import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from optuna_psoacs.acs.params import SET_NAMES, ACSParams
from optuna_psoacs.cli.output import note
from optuna_psoacs.errors import InputError
from optuna_psoacs.files import FIGURE_SUFFIXES, check_writable

if TYPE_CHECKING:
    from concurrent.futures import Executor

    from optuna_psoacs.objective import ACSObjective
    from optuna_psoacs.tsp import Instance

SAMPLERS = ("pso", "paper", "tpe", "cmaes", "random")
COUNT = click.IntRange(min=1)
Options = dict[str, Any]


def group(*options: Callable[[Any], Any]) -> Callable[[Any], Any]:
    def apply(command: Any) -> Any:
        for option in reversed(options):
            command = option(command)
        return command

    return apply


def output_file(name: str, text: str, suffixes: Sequence[str] = (), **more: Any) -> Any:
    """An output path, checked before any work is done."""

    def check(_: click.Context, __: click.Parameter, path: str | None) -> str | None:
        if path is not None:
            if suffixes and Path(path).suffix.lower() not in suffixes:
                raise InputError(f"{name} takes a file that ends in {', '.join(suffixes)}")
            check_writable(path)
        return path

    return click.option(name, metavar="FILE", callback=check, help=text, **more)


def plot(text: str, **more: Any) -> Any:
    return output_file("--plot", f"{text}: {', '.join(FIGURE_SUFFIXES)}.", FIGURE_SUFFIXES, **more)


def fixed_seed(text: str = "Decides the runs' seeds.") -> Any:
    return click.option(
        "--seed", type=click.IntRange(min=0), default=0, show_default=True, help=text
    )


as_json = click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
jobs = click.option("--jobs", type=COUNT, help="Threads to use.  [default: one for each core]")
seed = click.option("--seed", type=click.IntRange(min=0), help="Makes the runs repeatable.")
tour_file = output_file("--output", "Write the tour: a table if FILE ends in .csv, else TSPLIB's.")
scheduler = click.option("--scheduler", metavar="ADDRESS", help="Work on this Dask cluster.")
storage = click.option(
    "--storage",
    metavar="FILE|URL",
    default="psoacs.journal",
    show_default=True,
    help="A journal file, an SQLite file (.db) or a database URL.",
)
running = group(
    click.option("--iterations", type=COUNT, help="A run's budget in iterations."),
    click.option(
        "--tours", type=COUNT, help="A run's budget in tours: fair to any number of ants."
    ),
    click.option("--seconds", type=float, help="A run's budget in seconds."),
    click.option(
        "--local-search/--no-local-search", default=None, help="Improve tours with 3-opt."
    ),
)
reading = group(
    click.option("--columns", help="A table's columns, such as name,-,lat,lon, or: matrix."),
    click.option("--decimal", metavar="point|comma", help="The mark before a table's decimals."),
    click.option("--encoding", help="The file's encoding, such as cp1251."),
    click.option("--sheet", help="The title of the workbook's sheet."),
)
tuning = group(
    click.option(
        "--trials", type=COUNT, help="The study's total of completed trials.  [default: 100]"
    ),
    click.option(
        "--runs", type=COUNT, help="The study's total of ACS runs.  [default in a race: 500]"
    ),
    click.option(
        "--fitness",
        type=click.Choice(["best", "race"]),
        help="The best of five runs, or a race of means.  [default: best for one instance]",
    ),
    running,
    click.option(
        "--fix",
        metavar="NAME=VALUE|NAME=LOW:HIGH",
        multiple=True,
        help="Fix or narrow a parameter. May be repeated.",
    ),
)


def budget_of(options: Options) -> Options:
    names = ("iterations", "tours", "seconds")
    return {name: options[name] for name in names if options[name] is not None}


def instances_from(sources: Sequence[str], options: Options) -> list["Instance"]:
    """Load files, names and folders."""
    from optuna_psoacs.tsp import list_instances, load_instance

    settings = {name: options[name] for name in ("columns", "decimal", "encoding", "sheet")}
    return [
        load_instance(path, **settings)
        for source in sources
        for path in (list_instances(source) if os.path.isdir(source) else [source])
    ]


def introduce(instances: Sequence["Instance"], fraction: float = 1.0) -> None:
    """Say how each instance was read, and where its size caps the candidate list."""
    from optuna_psoacs.acs.geometry import max_candidates

    for instance in instances:
        n = len(instance)
        capped = ACSParams(neighbor_fraction=fraction).n_candidates(n) > max_candidates(n)
        remark = f"; candidate lists are capped at {max_candidates(n)}" * capped
        note(f"{instance.name}: {instance.description}{remark}")


def objective_from(
    instances: Sequence["Instance"], options: Options, **more: Any
) -> "ACSObjective":
    from optuna_psoacs.objective import ACSObjective

    space: dict[str, Any] = {}
    for text in options["fix"]:
        name, _, value = text.partition("=")
        try:
            ends = [float(end) for end in value.split(":")]
        except ValueError:
            raise InputError(f"--fix takes NAME=VALUE or NAME=LOW:HIGH, not {text!r}") from None
        space[name.strip().replace("-", "_")] = ends[0] if len(ends) == 1 else ends
    settings = {
        "fitness": options["fitness"] or ("best" if len(instances) == 1 else "race"),
        "local_search": bool(options["local_search"]),
        "seed": options["seed"],
    }
    return ACSObjective(instances, space=space, **(settings | budget_of(options) | more))


def params_from(source: str) -> tuple[ACSParams, bool]:
    """A file or a named set, and whether it was tuned with local search."""
    from optuna_psoacs.acs.params_file import read_params_file

    if os.path.exists(source):
        return read_params_file(source)
    try:
        return ACSParams.named(source), False
    except InputError:
        raise InputError(f"{source!r} is neither a file nor one of the sets {SET_NAMES}") from None


@contextmanager
def executor_from(address: str | None) -> Iterator["Executor | None"]:
    if address is None:
        yield None
        return
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--scheduler needs Dask: install the extra [dask]") from None
    try:
        client = Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at {address}: {error}") from None
    with client:
        if not client.nthreads():
            note(f"The scheduler at {address} has no workers yet. Waiting for them.")
        yield client.get_executor(pure=False)
