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

if TYPE_CHECKING:
    from optuna_psoacs.tsp import Instance

_LONGEST_COUNT = 1e9  # A larger total is an estimate of work, whose digits mean nothing to a user.


def seconds_between_updates() -> float:
    """A terminal rewrites one line, whereas a log file keeps every update."""
    return 0.2 if sys.stderr.isatty() else 10


def note(text: str) -> None:
    if "tqdm" in sys.modules:  # It may have a bar on this line.
        sys.modules["tqdm"].tqdm.write(text, file=sys.stderr)
    else:
        click.echo(text, err=True)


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
    return "\n".join(f"  {name:<19}{cell(value)}" for name, value in params.items())


@contextmanager
def progress_bar(title: str) -> Iterator[Callable[..., None]]:
    """Gives `show(done, total, remark)`. Outside a terminal the bar is drawn only now and then."""
    from tqdm import tqdm

    bars: list[Any] = []

    def show(done: float, total: float, remark: str = "") -> None:
        if not bars:  # Made late, so that what a resumed job did before is not counted as speed.
            counts = "{n_fmt}/{total_fmt} " if total < _LONGEST_COUNT else ""
            times = "[{elapsed}, {remaining} left{postfix}]"
            bars.append(
                tqdm(
                    desc=title,
                    total=total,
                    initial=min(done, total),
                    bar_format="{desc} {percentage:3.0f}%|{bar}| " + counts + times,
                    mininterval=seconds_between_updates(),
                    smoothing=0,
                    miniters=0,
                )
            )
        bars[0].set_postfix_str(remark, refresh=False)
        bars[0].update(min(done, total) - bars[0].n)

    try:
        yield show
    finally:
        for bar in bars:
            bar.close()


@contextmanager
def resumable() -> Iterator[None]:
    try:
        yield
    except KeyboardInterrupt:
        note("Stopped. To resume, run the same command again.")
        raise


def quiet_optuna() -> None:
    import optuna

    optuna.logging.set_verbosity(optuna.logging.ERROR)


def one_line(label: object) -> str:
    """A name from a user's file must not steer the terminal."""
    return "".join(character if character.isprintable() else " " for character in str(label))


def dashboard_command(storage: str) -> str:
    from optuna_psoacs.storage import shown

    is_on_path = shutil.which("psoacs") is not None
    program = "psoacs" if is_on_path or sys.argv[0].endswith(".py") else sys.argv[0]
    return shlex.join([program, "dashboard", "--storage", shown(storage)])
