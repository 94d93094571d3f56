"""From JSON to lists and dicts, once its size and depth are known to be within the limits."""

import json
import re
from collections import Counter
from typing import Any

import numpy as np

from optuna_psoacs.errors import InputError
from optuna_psoacs.tsp.limits import MAX_CITIES, MAX_DEPTH, MAX_MATRIX_CITIES, too_deep, too_many
from optuna_psoacs.tsp.text import quoted

KIND = "JSON or Python list"
MAX_CONTAINERS = 8 * MAX_CITIES  # A GeoJSON feature takes four.
_NO_STRUCTURE = bytes(set(range(256)) - set(b'[]{}",'))


def parse(text: str) -> Any:
    """The document, or None if the text is not JSON."""
    _check_first_row(text)
    _check_structure(text)
    try:
        return json.loads(text, object_pairs_hook=as_dict)
    except InputError:
        raise
    except ValueError:
        return None


def as_dict(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """A repeated key would silently replace a city."""
    found = dict(pairs)
    if len(found) < len(pairs):
        [(key, _)] = Counter(key for key, _ in pairs).most_common(1)
        raise InputError(f"this {KIND} has the key {quoted(key)} twice; keep one, or rename one")
    return found


def _check_first_row(text: str) -> None:
    """A matrix that is too large shows in its first row."""
    row = re.search(r"""\[\s*+\[([^\[\]"'#]{0,400000})""", text)
    if row and len(row[1].replace(",", " ").split()) > MAX_MATRIX_CITIES:
        raise too_many(matrix=True)


def _check_structure(text: str) -> None:
    """This looks at brackets and commas alone, since parsing takes many times the text's memory."""
    data = text.encode("ascii", "replace").replace(b"\\\\", b"").replace(b'\\"', b"")
    data = data.translate(None, _NO_STRUCTURE).replace(b'""', b"")
    data = re.sub(b'"[^"]*+"?', b"", data)
    signs = np.frombuffer(data.replace(b",", b""), np.uint8)
    opens = (signs == ord("[")) | (signs == ord("{"))
    depth = np.cumsum(np.where(opens, np.int8(1), np.int8(-1)), dtype=np.int8)
    if depth.max(initial=0) > MAX_DEPTH:  # It moves by one, so it gets here before it overflows.
        raise too_deep(KIND)
    if len(signs) > 2 * MAX_CONTAINERS or b"," * MAX_CITIES in data:
        raise too_many()
    # A long run of brackets that open at one level is a list with too many items.
    levels = depth[opens]
    for level in range(2, int(depth.max(initial=0)) + 1):
        siblings = (levels[levels <= level] == level).tobytes()
        if b"\1" * (MAX_CITIES + 2) in siblings:
            raise too_many()
