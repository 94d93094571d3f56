"""The progress bar, for the library and the command alike."""

import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

Progress = Callable[[float, float], None]  # Told the work done and the total, now and then.
_LONGEST_COUNT = 1e9  # A larger total is an estimate of work, whose digits mean nothing to a user.


def is_interactive() -> bool:
    """Whether standard error is a terminal or a notebook's cell."""
    return "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())


def seconds_between_updates() -> float:
    """A terminal rewrites one line, whereas a log file keeps every update."""
    return 0.2 if is_interactive() else 10


@contextmanager
def progress_bar(
    title: str, progress: Progress | bool | None = True
) -> Iterator[Callable[..., None]]:
    """Gives `show(done, total, remark="")`. A total of 1.0 means that `done` is a share.

    `progress` is the user's argument: True draws the bar, False does not, None draws it on a
    terminal and in a notebook, and a function is told `done` and `total` in its place.
    """
    if progress is None:
        progress = is_interactive()
    bar = None

    def show(done: float, total: float, remark: str = "") -> None:
        nonlocal bar
        if callable(progress):
            progress(done, total)
        elif progress:
            # The bar is made late, so that what a resumed job did before is not counted as speed.
            if bar is None:
                bar = _new_bar(title, min(done, total), total, remark)
            bar.set_postfix_str(remark, refresh=False)
            bar.n = min(done, total)
            bar.update(0)  # This draws it, if the last time was long enough ago.

    try:
        yield show
    finally:
        if bar is not None:
            bar.close()


def _new_bar(title: str, done: float, total: float, remark: str) -> Any:
    with warnings.catch_warnings():
        # In a notebook this is a widget. Without ipywidgets it is text, which needs no warning.
        warnings.simplefilter("ignore")
        from tqdm.auto import tqdm

    counts = "{n_fmt}/{total_fmt} " if 1 < total < _LONGEST_COUNT else ""
    times = "[{elapsed}, {remaining} left{postfix}]"
    return tqdm(
        desc=title,
        total=total,
        initial=done,
        postfix=remark,
        bar_format="{desc} {percentage:3.0f}%|{bar}| " + counts + times,
        mininterval=seconds_between_updates(),
        smoothing=0,
        miniters=0,
    )
