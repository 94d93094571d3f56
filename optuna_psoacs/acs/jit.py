"""The three decorators that compile a function.

`kernel` is for a function that Python calls. The other two are for functions that only compiled
code calls: `inline` is always merged into its caller, and `routine` where LLVM sees a gain, or
where an `inline` function is the first to call it.
"""

import logging
from collections.abc import Callable
from typing import Any

import numba

_log = logging.getLogger("optuna_psoacs")

# The kernels allocate nothing, so they run without Numba's reference counting, which would
# otherwise cost more than an ant's step.
_OPTIONS = {"nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
_INNER_OPTIONS: dict[str, Any] = {**_OPTIONS, "no_cpython_wrapper": True}
try:
    from optuna_psoacs.acs.linking import LinkOnlyCompiler

    _INNER_OPTIONS["pipeline_class"] = LinkOnlyCompiler
except ImportError:  # Numba's internals have moved. Its own compiler only takes longer.
    pass

inline: Callable[[Any], Any] = numba.njit(forceinline=True, **_INNER_OPTIONS)
routine: Callable[[Any], Any] = numba.njit(**_INNER_OPTIONS)


def kernel(function: Any) -> Any:
    """Compile a function that Python calls, and cache it beside the source or for the user."""
    compiled = numba.njit(**_OPTIONS)(function)
    try:
        from optuna_psoacs.acs.cache import KernelCache

        compiled._cache = KernelCache(function)
    except RuntimeError:
        _log.warning(
            "Compiling %s: no folder can hold the result. Set NUMBA_CACHE_DIR to keep it.",
            function.__name__,
        )
    except Exception as error:  # Numba's internals can change in any way.
        _log.warning(
            "Compiling %s: it cannot be cached with Numba %s (%s).",
            function.__name__,
            numba.__version__,
            error,
        )
    return compiled
