"""Keeps compiled kernels on disk, in the folder that Numba chooses.

Numba's own cache watches only the file that defines a kernel, and trusts what it reads back. Here
a file starts with a checksum of the compiled code and of all the source that went into it. A file
that is out of date, cut short or damaged fails that one test, and is compiled and written again.
"""

import ast
import functools
import hashlib
import importlib.util
import logging
import pickle
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys
from numba.core.serialize import dumps

from optuna_psoacs.files import write_whole

_log = logging.getLogger("optuna_psoacs")
_ROOT = Path(__file__).parents[2]
# A kernel can contain code of these modules only.
_COMPILED = ("optuna_psoacs.acs.", "optuna_psoacs.routing.search.", "optuna_psoacs.tsp.distances")
_CHECKSUM_SIZE = hashlib.sha256().digest_size


@functools.cache
def _read(module: str, path: Path) -> tuple[bytes, dict[str, Path]]:
    """A module's source, and the modules with compiled code that it imports."""
    source, names = path.read_bytes(), []
    package = module if path.name == "__init__.py" else module.rpartition(".")[0]
    for node in ast.parse(source).body:
        if isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            written = "." * node.level + ("" if node.module is None else node.module)
            base = importlib.util.resolve_name(written, package)
            names += [base, *(f"{base}.{alias.name}" for alias in node.names)]
    imports = {}
    for name in names:
        if name.startswith(_COMPILED):
            stem = _ROOT.joinpath(*name.split("."))
            for file in (stem.with_suffix(".py"), stem / "__init__.py"):
                if file.is_file():
                    imports[name] = file
    return source, imports


def sources_of(function: Callable[..., Any]) -> dict[str, bytes]:
    """The source of a function's module and of those that it imports, however indirectly."""
    sources, waiting = {}, {function.__module__: Path(function.__code__.co_filename)}
    while waiting:
        module, path = waiting.popitem()
        if module not in sources:
            sources[module], imports = _read(module, path)
            waiting |= imports
    return sources


@functools.cache
def _announce() -> None:
    _log.warning("Compiling the search. This happens once and takes some seconds.")


class KernelCache(FunctionCache):
    """One file for each kernel, signature, processor, and version of Python and Numba."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._stem = f"{function.__module__.rpartition('.')[2]}.{function.__name__}"
        # Read now, so that an edit while the program runs is not taken for what it compiled.
        self._source = b"".join(source for _, source in sorted(sources_of(function).items()))

    def _path(self, signature: Any, context: Any) -> Path:
        versions = sys.implementation.cache_tag, numba.__version__
        key = str((signature, context.codegen().magic_tuple(), versions))
        name = f"{self._stem}.{hashlib.sha256(key.encode()).hexdigest()[:16]}.nbc"
        return Path(self.cache_path, name)

    def _checksum(self, code: bytes) -> bytes:
        return hashlib.sha256(self._source + code).digest()

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            stored = self._path(signature, context).read_bytes()
            checksum, code = stored[:_CHECKSUM_SIZE], stored[_CHECKSUM_SIZE:]
            if checksum == self._checksum(code):
                # Numba would import its whole compiler here, a third of a short command's time.
                rtsys.initialize(context)
                return self._impl.rebuild(context, pickle.loads(code))
        except Exception as error:  # Whatever went wrong, compiling gives the same kernel.
            _log.debug("The cache has no %s: %r", self._stem, error)
        _announce()
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        try:
            if self._impl.check_cachable(compiled):
                code = dumps(self._impl.reduce(compiled))
                path = self._path(signature, compiled.target_context)
                path.parent.mkdir(parents=True, exist_ok=True)
                write_whole(path, self._checksum(code) + code)
        except Exception as error:  # A full disk or a changed Numba must not end the run.
            _log.warning("The compiled kernel could not be cached: %s.", error)
