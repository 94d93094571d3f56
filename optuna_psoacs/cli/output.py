"""Results go to standard output, and progress and notes to standard error."""

import json
import math
import shlex
import shutil
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

import click

from optuna_psoacs.text import cell, number

if TYPE_CHECKING:
    from optuna_psoacs.tsp import Instance


def note(text: str) -> None:
    if "tqdm" in sys.modules:  # It may have a bar on this line.
        sys.modules["tqdm"].tqdm.write(text, file=sys.stderr)
    else:
        click.echo(text, err=True)


def print_json(content: Mapping[str, Any]) -> None:
    """JSON has no infinity, so that becomes null."""

    def finite(value: Any) -> Any:
        if isinstance(value, Mapping):
            return {key: finite(item) for key, item in value.items()}
        if isinstance(value, list | tuple):
            return [finite(item) for item in value]
        return None if isinstance(value, float) and not math.isfinite(value) else value

    click.echo(json.dumps(finite(content)))


def gap_of(instance: "Instance", length: float) -> float | None:
    return 100 * (length / instance.optimum - 1) if instance.optimum else None


def describe_length(instance: "Instance", length: float) -> str:
    if not math.isfinite(length):
        return "no finite tour was found"
    gap = gap_of(instance, length)
    above = "" if gap is None else f" ({gap:.2f}% above the optimum, {instance.optimum})"
    return number(length) + (" (the optimum)" if gap == 0 else above)


def describe_params(params: Mapping[str, float]) -> str:
    return "\n".join(f"  {name:<19}{cell(value)}" for name, value in params.items())


@contextmanager
def progress_bar(title: str) -> Iterator[Callable[..., None]]:
    """Gives `show(done, total, remark)`. Outside a terminal the bar is drawn only now and then."""
    from tqdm import tqdm

    bars: list[Any] = []

    def show(done: float, total: float, remark: str = "") -> None:
        if not bars:  # Made late, so that what a resumed job did before is not counted as speed.
            counts = "{n_fmt}/{total_fmt} " * (total < 1e9)
            layout = (
                "{desc} {percentage:3.0f}%|{bar}| "
                + counts
                + "[{elapsed}, {remaining} left{postfix}]"
            )
            pause = 0.2 if sys.stderr.isatty() else 10
            bars.append(
                tqdm(
                    desc=title,
                    total=total,
                    initial=min(done, total),
                    bar_format=layout,
                    mininterval=pause,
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

    program = "psoacs" if shutil.which("psoacs") or sys.argv[0].endswith(".py") else sys.argv[0]
    return shlex.join([program, "dashboard", "--storage", shown(storage)])
