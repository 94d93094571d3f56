"""Names and fingerprints for instances, which may be any objects."""

import dataclasses
import hashlib
import os
import types
from collections.abc import Iterator, Mapping, Set
from functools import cached_property
from numbers import Number
from typing import Any

import numpy as np

_DEPTH = 12  # Ends the walk through objects that refer to each other.
_LONGEST_NAME = 60


def name_of(instance: object, index: int) -> str:
    if isinstance(instance, str | os.PathLike | Number):
        name = str(instance)
    else:
        name = getattr(instance, "name", None) or getattr(instance, "__name__", None)  # type: ignore[assignment]
    if not isinstance(name, str) or not name.isprintable() or not name:
        return f"instance {index}"
    return name if len(name) <= _LONGEST_NAME else "…" + name[-_LONGEST_NAME:]


def fingerprint(instance: object) -> str:
    """The same in any process for the same content. Studies store it: the recipe must not change.

    A path of a file goes by the file's name and bytes, so it may move to another folder.
    """
    if isinstance(instance, str | os.PathLike) and os.path.isfile(instance):
        with open(instance, "rb") as file:
            instance = os.path.basename(instance), hashlib.file_digest(file, "sha256").digest()
    return _digest(instance, _DEPTH, {}).hex()[:16]


def is_opaque(instance: object) -> bool:
    """Whether nothing but its type can be seen of it, so that its fingerprint proves little."""
    return _plain(instance) is None and not any(True for _ in _parts(instance))


def _digest(value: object, depth: int, seen: dict[tuple[int, int], tuple[object, bytes]]) -> bytes:
    if (plain := _plain(value)) is not None:
        return hashlib.sha256(plain).digest()
    if (id(value), depth) not in seen:
        parts = [_digest(part, depth - 1, seen) for part in _parts(value)] if depth else []
        if isinstance(value, Mapping | Set):
            parts.sort()
        # The value is kept, since another could take over its id.
        seen[id(value), depth] = value, hashlib.sha256(b"(" + b"".join(parts)).digest()
    return seen[id(value), depth][1]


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


def _parts(value: Any) -> Iterator[object]:
    if isinstance(value, Mapping):
        yield from value.items()
    elif isinstance(value, list | tuple | Set):
        yield from value
    elif isinstance(value, types.FunctionType):
        yield value.__qualname__, value.__defaults__
        yield [cell.cell_contents for cell in value.__closure__ or ()]
    elif isinstance(known := getattr(value, "fingerprint", None), str):
        yield known
    elif dataclasses.is_dataclass(value):
        fields = (field.name for field in dataclasses.fields(value) if field.compare)
        yield {name: getattr(value, name, None) for name in fields}
    elif hasattr(value, "__array__") and (array := _as_array(value)) is not None:
        yield array.tolist() if array.dtype.hasobject else array
    else:
        yield from _pickled_parts(value)


def _as_array(value: object) -> np.ndarray | None:
    try:
        return np.asarray(value)
    except Exception:  # Such as a tensor on a graphics card.
        return None


def _pickled_parts(value: object) -> Iterator[object]:
    """What pickle would save, without cached properties. Pickle's own bytes vary between runs."""
    try:
        recipe = value.__reduce_ex__(4)
    except Exception:
        recipe = (None, (), getattr(value, "__dict__", None))
    if isinstance(recipe, str):
        yield recipe
        return
    _, arguments, state, items, pairs = (*recipe, None, None, None)[:5]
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
