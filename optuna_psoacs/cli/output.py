"""Results go to standard output, and progress and notes to standard error."""

import math
import shlex
import shutil
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

import click

from optuna_psoacs.text import cell, number, percent_above, to_json
from optuna_psoacs.text import one_line as one_line
from optuna_psoacs.tuning.workers.progress import progress_bar as progress_bar
from optuna_psoacs.tuning.workers.progress import seconds_between_updates as seconds_between_updates

if TYPE_CHECKING:
    from optuna.trial import FrozenTrial

    from optuna_psoacs.tsp import Instance
    from optuna_psoacs.tuning.workers.status import Status


def note(text: str) -> None:
    if "tqdm" in sys.modules:  # It may have a bar on this line.
        sys.modules["tqdm"].tqdm.write(text, file=sys.stderr)
    else:
        click.echo(text, err=True)


def warn_of(instance: str, cautions: list[str]) -> None:
    for caution in cautions:
        note(
            one_line(f"Warning for {instance}: {caution}." if instance else f"Warning: {caution}.")
        )


def print_json(content: Mapping[str, Any]) -> None:
    click.echo(to_json(content))


def describe_length(instance: "Instance", length: float) -> str:
    if not math.isfinite(length):
        return "no finite tour was found"
    gap = percent_above(length, instance.optimum)
    if gap is None:
        return number(length)
    remark = "the optimum" if gap == 0 else f"{gap:.2f}% above the optimum, {instance.optimum}"
    return f"{number(length)} ({remark})"


def describe_params(params: Mapping[str, float]) -> str:
    # Rounding shows a value just inside a bound as that bound, which ACS accepts.
    return "\n".join(f"  {name:<19}{cell(round(value, 9))}" for name, value in params.items())


@contextmanager
def resumable() -> Iterator[None]:
    try:
        yield
    except KeyboardInterrupt:
        note("Stopped. To resume, run the same command again.")
        raise


@contextmanager
def stoppable(describe_best: Callable[["FrozenTrial"], str]) -> Iterator[list["Status"]]:
    """Gives a list to keep a tuning's latest status in, which is told to the user after Ctrl-C."""
    seen: list[Status] = []
    try:
        yield seen
    except KeyboardInterrupt:
        if seen and (best := (status := seen[0]).best) is not None:
            note(f"Stopped at {status.done:,.0f} of {status.total:,.0f} {status.unit}.")
            note(describe_best(best))
        else:
            note("Stopped before a trial was completed.")
        note("To resume, run the same command again.")
        raise


def quiet_optuna() -> None:
    import optuna

    optuna.logging.set_verbosity(optuna.logging.ERROR)


def print_by_instance(lines: list[tuple[str, str]]) -> None:
    """Each instance's name, and its parameters."""
    names = [one_line(name) for name, _ in lines]
    for name, (_, params) in zip(names, lines, strict=True):
        click.echo(f"  {name:<{max(map(len, names))}}  {params}")


def dashboard_command(storage: str) -> str:
    from optuna_psoacs.storage import shown

    is_on_path = shutil.which("psoacs") is not None
    program = "psoacs" if is_on_path or sys.argv[0].endswith(".py") else sys.argv[0]
    return shlex.join([program, "dashboard", "--storage", shown(storage)])
