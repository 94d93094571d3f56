"""How the kernels are compiled and cached."""

import hashlib
import logging
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys

from optuna_psoacs.tsp import distances

_log = logging.getLogger("optuna_psoacs")

# The kernels allocate nothing, so they run without Numba's reference counting, which would
# otherwise cost more than an ant's step.
_OPTIONS = {"nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}

inline: Callable[[Any], Any] = numba.njit(forceinline=True, no_cpython_wrapper=True, **_OPTIONS)
routine: Callable[[Any], Any] = numba.njit(no_cpython_wrapper=True, **_OPTIONS)


def _source_digest() -> str:
    files = [*sorted(Path(__file__).parent.glob("*.py")), Path(distances.__file__)]
    return hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()


class _Cache(FunctionCache):
    """Numba watches only a kernel's own file. This also watches the files that it inlines."""

    announced = False

    def _index_key(self, sig: Any, codegen: Any) -> Any:
        return (*super()._index_key(sig, codegen), _source_digest())

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        # Numba would first import its whole compiler and scipy.linalg, a third of a short command.
        rtsys.initialize(target_context)
        found = None
        with self._guard_against_spurious_io_errors():
            found = self._load_overload(sig, target_context)
        if found is None and not _Cache.announced:
            _Cache.announced = True
            _log.warning("Compiling the ACS kernel. This happens once and takes some seconds.")
        return found

    def save_overload(self, sig: Any, data: Any) -> None:
        try:
            super().save_overload(sig, data)
        except OSError as error:
            _log.warning("The compiled kernel could not be cached: %s.", error.strerror)


def kernel(function: Any) -> Any:
    """Compile a function that Python calls, and cache it beside the source or for the user."""
    compiled = numba.njit(**_OPTIONS)(function)
    try:
        compiled._cache = _Cache(function)
    except RuntimeError:
        _log.warning(
            "Compiling %s: no folder can hold the result. Set NUMBA_CACHE_DIR to keep it.",
            function.__name__,
        )
    return compiled
