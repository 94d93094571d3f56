"""Names and fingerprints for instances, which may be any objects."""

import contextlib
import copyreg
import dataclasses
import dis
import hashlib
import os
import pickle
import sys
import sysconfig
import types
import warnings
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence, Set
from functools import cached_property
from numbers import Number
from typing import Any

import numpy as np

RECIPE = 2  # This is the version of the way in which a fingerprint is made.
_DEPTH = 12  # This ends the walk through objects that refer to each other.
_LONGEST_NAME = 60
_NAMES_IN_A_WARNING = 4


def name_of(instance: object, index: int) -> str:
    if isinstance(instance, str | os.PathLike | Number):
        candidates: list[object] = [str(instance)]
    else:
        candidates = [getattr(instance, "name", None), getattr(instance, "__name__", None)]
    for name in candidates:
        if isinstance(name, str) and name and name.isprintable():
            return name if len(name) <= _LONGEST_NAME else "…" + name[-_LONGEST_NAME:]
    return f"instance {index}"


def fingerprint(instance: object, recipe: int = RECIPE) -> str:
    """A hash of the content, the same in any process. Studies store it: no recipe may change.

    A path of a file goes by the file's name and bytes, so it may move to another folder. Recipe 1
    is blind to an object's class, a function's code and a table's headings.
    """
    return _Walk(instance, recipe).fingerprint


def is_opaque(instance: object) -> bool:
    """Whether its content or its code cannot be read, so that its fingerprint proves little."""
    return _Walk(instance, RECIPE).is_opaque


def warn_if_indistinct(instances: Sequence[object], names: Sequence[str]) -> None:
    """Warn of instances that their fingerprints may not tell from others."""
    walks = {id(instance): _Walk(instance, RECIPE) for instance in instances}
    counts = Counter(walk.fingerprint for walk in walks.values())
    indistinct = []
    for instance, name in zip(instances, names, strict=True):
        walk = walks[id(instance)]
        if walk.is_opaque or (walk.unread and counts[walk.fingerprint] > 1):
            indistinct.append(name)
    if indistinct:
        warnings.warn(
            f"the content of {len(indistinct)} of the instances cannot be read, such as "
            f"{', '.join(indistinct[:_NAMES_IN_A_WARNING])}, so they cannot be told apart from "
            "others. Resume the study with the same ones in the same order, or pass names or "
            "numbers as instances and look the objects up inside run",
            stacklevel=3,
        )


class _Walk:
    """Hashes an instance part by part, and notes the parts that it could not read."""

    def __init__(self, instance: object, recipe: int) -> None:
        if isinstance(instance, str | os.PathLike) and os.path.isfile(instance):
            with open(instance, "rb") as file:
                instance = os.path.basename(instance), hashlib.file_digest(file, "sha256").digest()
        self._recipe = recipe
        self._seen: dict[tuple[int, int], tuple[object, bytes]] = {}
        self.unread: list[object] = []
        self.fingerprint = self._digest(instance, _DEPTH).hex()[:16]
        # Other unread parts are mostly locks and open files, which are not what tells an instance.
        self.is_opaque = any(part is instance or callable(part) for part in self.unread)

    def _digest(self, value: object, depth: int) -> bytes:
        if (plain := _plain(value)) is not None:
            return hashlib.sha256(plain).digest()
        key = id(value), depth
        if key not in self._seen:
            digests = []
            if depth:
                digests = [self._digest(part, depth - 1) for part in self._parts(value)]
            else:
                self.unread.append([value])  # In a list, since depth alone makes nothing opaque.
            if isinstance(value, Mapping | Set):
                digests.sort()
            # The value is kept, since another could take over its id.
            self._seen[key] = value, hashlib.sha256(b"(" + b"".join(digests)).digest()
        return self._seen[key][1]

    def _parts(self, value: Any) -> Iterator[object]:
        if isinstance(value, Mapping):
            yield from value.items()
        elif isinstance(value, list | tuple | Set):
            yield from value
        elif isinstance(value, types.FunctionType):
            yield value.__qualname__, value.__defaults__
            yield list(_closure_values(value))
            if self._recipe > 1:
                yield from _function_parts(value)
        elif isinstance(known := getattr(value, "fingerprint", None), str):
            yield known
        elif self._recipe == 1:
            yield from self._state(value)
        elif isinstance(value, types.CodeType):
            # Unlike the raw bytecode, this does not change with a docstring or a comment.
            for instruction in dis.get_instructions(value):
                yield from (instruction.opname, instruction.argval)
        elif isinstance(value, types.MethodType):
            yield from (value.__func__, value.__self__)
        elif hasattr(value, "__wrapped__") and _is_from_a_library(type(value).__module__):
            yield value.__wrapped__  # The rest is a cache or compiled code, as Numba's is.
        elif all(hasattr(value, name) for name in ("__array__", "index", "items")):
            # This is a table or a column of pandas. Column by column, numbers stay arrays.
            yield value.index
            yield from value.items() if hasattr(value, "columns") else self._state(value)
        else:
            yield type(value).__name__
            if hasattr(value, "__array__"):
                yield getattr(value, "columns", None)
            yield from self._state(value)

    def _state(self, value: Any) -> Iterator[object]:
        if dataclasses.is_dataclass(value):
            fields = (field.name for field in dataclasses.fields(value) if field.compare)
            yield {name: getattr(value, name, None) for name in fields}
        elif hasattr(value, "__array__") and (array := _as_array(value)) is not None:
            yield array.tolist() if array.dtype.hasobject else array
        else:
            yield from self._pickled_state(value)

    def _pickled_state(self, value: object) -> Iterator[object]:
        """What pickle would save, without cached properties. Its own bytes vary between runs."""
        reducer = copyreg.dispatch_table.get(type(value)) if self._recipe > 1 else None
        try:
            reduced = reducer(value) if reducer else value.__reduce_ex__(4)
        except Exception:
            self.unread.append(value)
            reduced = (None, (), getattr(value, "__dict__", None))
        if type(value) is object:
            self.unread.append(value)
        if isinstance(reduced, str):  # Pickle would save it by this name, as it does a built-in.
            yield reduced
            if self._recipe > 1:
                yield getattr(value, "__module__", None)
                try:
                    pickle.dumps(value)
                except Exception:  # The name does not lead to it.
                    self.unread.append(value)
            return
        _, arguments, state, items, pairs = (*reduced, None, None, None)[:5]
        if isinstance(state, dict):
            state = {
                name: part
                for name, part in state.items()
                if not isinstance(getattr(type(value), str(name), None), cached_property)
            }
        yield from (part for part in arguments or () if part is not type(value))
        if state is not None:
            yield state
        yield from (*(items or ()), *(pairs or ()))


def _plain(value: Any) -> bytes | None:
    """The bytes of a value that has no parts."""
    if isinstance(value, np.generic) and value.dtype.kind in "biufcSU":
        value = value.item()
    if isinstance(value, os.PathLike):
        value = os.fspath(value)
    if isinstance(value, bytes | bytearray):
        return b"b" + bytes(value)
    if value is None or isinstance(value, str | Number):
        return b"t" + ascii(value).encode()
    if isinstance(value, np.ndarray) and not value.dtype.hasobject:
        return (
            f"a{value.dtype.str}{value.shape}".encode() + hashlib.sha256(value.tobytes()).digest()
        )
    if isinstance(value, type | types.ModuleType):
        return b"n" + value.__name__.encode()
    return None


def _as_array(value: object) -> np.ndarray | None:
    try:
        return np.asarray(value)
    except Exception:  # A tensor on a graphics card refuses, for one.
        return None


def _closure_values(function: types.FunctionType) -> Iterator[object]:
    for cell in function.__closure__ or ():
        with contextlib.suppress(ValueError):  # The variable has no value yet.
            yield cell.cell_contents


def _function_parts(function: types.FunctionType) -> Iterator[object]:
    """A library's function goes by its name, so that a study outlives the library's upgrade."""
    yield function.__kwdefaults__
    module = function.__globals__.get("__name__", "")
    if _is_from_a_library(module) and function.__name__ != "<lambda>":
        yield module.partition(".")[0]
        return
    yield function.__code__
    # Other global values, and those that it assigns, tend to be counters, caches and paths.
    names = _names(function.__code__, "LOAD_GLOBAL") - _names(function.__code__, "STORE_GLOBAL")
    for name in sorted(names):
        value = function.__globals__.get(name)
        is_function = isinstance(value, types.FunctionType) or hasattr(value, "__wrapped__")
        if is_function or isinstance(value, Number | np.ndarray | np.ufunc | tuple):
            yield value


def _names(code: types.CodeType, operation: str) -> set[str]:
    names = {one.argval for one in dis.get_instructions(code) if one.opname == operation}
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            names |= _names(constant, operation)
    return names


def _is_from_a_library(module: str) -> bool:
    file = getattr(sys.modules.get(module), "__file__", None) or ""
    is_installed = "site-packages" in file or "dist-packages" in file
    return is_installed or file.startswith(sysconfig.get_path("stdlib"))
