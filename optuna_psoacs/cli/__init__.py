"""The `psoacs` command. Commands import the library when they run, so that --help is quick."""

import contextlib
import gc
import io
import logging
import os
import signal
import sys
from types import FrameType

import click

from optuna_psoacs.cli.compare import compare
from optuna_psoacs.cli.dashboard import dashboard
from optuna_psoacs.cli.evaluate import evaluate
from optuna_psoacs.cli.output import note
from optuna_psoacs.cli.race import race
from optuna_psoacs.cli.recommend import recommend
from optuna_psoacs.cli.report import report
from optuna_psoacs.cli.reproduce import reproduce
from optuna_psoacs.cli.route import route
from optuna_psoacs.cli.solve import solve
from optuna_psoacs.cli.tune import tune
from optuna_psoacs.errors import InputError

_EXIT_BY_SIGNAL = 128  # Shells report a death by a signal as this plus the signal's number.


@click.group(
    commands=[tune, race, recommend, solve, route, compare, evaluate, reproduce, report, dashboard],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(package_name="optuna-psoacs")
def psoacs() -> None:
    """Tune an Ant Colony System for the travelling salesman problem with a particle swarm.

    An INSTANCE is a file of places or distances (CSV, .xlsx, TSPLIB, JSON, GeoJSON, GPX, KML), a
    TSPLIB name such as eil51, a generated one such as uniform:100, or the example: capitals.
    """


class _Notes(logging.Handler):
    """Shows the library's log on standard error."""

    def emit(self, record: logging.LogRecord) -> None:
        note(record.getMessage())


def main() -> None:
    received = []

    def interrupt(number: int, _: FrameType | None) -> None:
        received.append(number)
        raise KeyboardInterrupt

    signal.signal(signal.SIGINT, interrupt)
    signal.signal(signal.SIGTERM, interrupt)
    # Windows gives a pipe or a file a code page such as cp1252, which lacks most of users' letters.
    if isinstance(sys.stdout, io.TextIOWrapper) and "utf" not in sys.stdout.encoding.lower():
        sys.stdout.reconfigure(errors="backslashreplace")
    # The cores go to ACS runs. Idle BLAS threads would spin on them.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(50_000)  # The imports make many objects and little garbage.
    logging.getLogger("optuna_psoacs").addHandler(_Notes())
    # SQLAlchemy and psycopg would add tracebacks to faults that get a message of their own.
    logging.getLogger().addHandler(logging.NullHandler())
    try:
        code = psoacs.main(prog_name="psoacs", standalone_mode=False)
    except click.exceptions.NoArgsIsHelpError as error:
        note(error.format_message())
        code = 2
    except click.ClickException as error:
        note(f"psoacs: {error.format_message()}")
        code = error.exit_code
    except InputError as error:
        note(f"psoacs: {error}")
        code = 2
    except MemoryError:
        note("psoacs: there is not enough memory for this")
        code = 1
    except (click.Abort, KeyboardInterrupt):
        # A thread may be deep in the compiler, or waiting for a database. Leave it behind.
        with contextlib.suppress(OSError):
            sys.stdout.flush()
        os._exit(_EXIT_BY_SIGNAL + (received[0] if received else signal.SIGINT))
    gc.freeze()  # This spares the interpreter a last collection of every module.
    sys.exit(0 if code is None else code)
