"""The --scheduler option: a Dask cluster as an executor, with its faults in plain words."""

import logging
from collections.abc import Iterator
from concurrent.futures import CancelledError, Executor
from contextlib import contextmanager

from optuna_psoacs.cli.output import note
from optuna_psoacs.errors import InputError

_RESUME = "Finished work is kept: run the same command again to resume"


@contextmanager
def executor_from(address: str | None, remedy: str = _RESUME) -> Iterator[Executor | None]:
    if address is None:
        yield None
        return
    try:
        from distributed import Client, KilledWorker
    except ImportError:
        raise InputError("--scheduler needs Dask: install the extra [dask]") from None
    # Dask would log tracebacks for faults that get a message here.
    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    try:
        client = Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at {address}: {error}") from None
    try:
        if not client.nthreads():
            note(f"The scheduler at {address} has no workers yet. Waiting for them.")
        yield client.get_executor(pure=False)
    except KilledWorker:
        raise InputError(f"the workers at {address} keep dying on one job. {remedy}") from None
    except Exception as error:
        # Dask cancels every job when it loses its scheduler, and may since have found a new one.
        if client.status == "running" and not isinstance(error, CancelledError | OSError):
            raise
        raise InputError(f"the Dask scheduler at {address} was lost. {remedy}") from None
    finally:
        client.close()
