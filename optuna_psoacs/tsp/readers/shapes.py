"""Which parts of JSON or of a printed value may hold cities."""

import itertools
import re
from collections.abc import Iterator
from typing import Any

from optuna_psoacs.tsp import headings
from optuna_psoacs.tsp.readers import geojson, records, replies
from optuna_psoacs.tsp.readers.table import SAMPLE

MATRIX_KEY = re.compile(r"(?i)matri[xz]|dist|duration|^(travel.?)?times?$|cost|weight")
_DEPOT = re.compile(r"(?i)depot|start|end|origin|home|warehouse")


def holds_cities(value: Any) -> bool:
    """Unlike a file of settings or results."""
    return bool(tables(value) or (isinstance(value, dict) and replies.matrices(value)))


def tables(value: Any, *, named: bool = False) -> dict[str, tuple[Any, dict[str, Any]]]:
    """Each part that may hold cities, by its key, with the object that it is in."""
    found = dict(itertools.islice(_tables(value, "", {}, named), SAMPLE))
    # A depot beside the customers is no instance, but it must not be lost without a word.
    for title, (_, parent) in list(found.items()):
        for key, other in parent.items():
            if (
                key not in found
                and _DEPOT.search(key)
                and _is_place(other)
                and not MATRIX_KEY.search(title)
            ):
                found[key] = [other], parent
    return found


def _tables(value: Any, title: str, parent: dict, named: bool) -> Iterator[tuple[str, Any]]:
    if isinstance(value, list) and len(value) == 1 and _is_grid(value[0]):
        value = value[0]
    if _is_table(value, named):
        yield title, (value, parent)
    elif isinstance(value, dict):
        for key, part in value.items():
            yield from _tables(part, f"{title}.{key}" if title else key, value, named)


def _is_grid(value: Any) -> bool:
    if not isinstance(value, list) or not all(isinstance(row, list) for row in value[:1]):
        return False
    cells = [cell for row in value[:3] if isinstance(row, list) for cell in row[:SAMPLE]]
    return bool(cells) and not any(isinstance(cell, list | dict) for cell in cells)


def is_square(table: Any) -> bool:
    return _is_grid(table) and len(table[0]) == len(table)


def _is_place(value: Any) -> bool:
    return records.is_table([value]) if isinstance(value, dict) else _is_numbers(value, 2)


def _is_numbers(value: Any, least: int) -> bool:
    numbers = isinstance(value, list) and all(
        v is None or type(v) in (int, float) for v in value[:9]
    )
    return numbers and len(value) >= least


def _is_table(value: Any, named: bool) -> bool:
    if isinstance(value, list):
        objects = bool(value) and isinstance(value[0], dict)
        return (
            geojson.is_geojson(value)
            or _is_grid(value)
            or (objects and (named or records.is_table(value)))
        )
    return isinstance(value, dict) and (geojson.is_geojson(value) or shape_of(value) is not None)


def shape_of(value: dict[str, Any]) -> str | None:
    """How an object as a whole is a table, if it is one."""
    parts = list(itertools.islice(value.values(), SAMPLE))
    columns = [
        key for key, part in itertools.islice(value.items(), 200) if isinstance(part, list | dict)
    ]
    if isinstance(value.get("columns"), list) and _is_grid(value.get("data")):
        return "split"
    if parts and all(isinstance(part, dict) for part in parts):
        inner = [key for part in parts for key in itertools.islice(part, SAMPLE)]
        if 2 * sum(key in value for key in inner) >= len(inner) > 0:
            return "pairs"
    square = all(_is_numbers(part, 0) and len(part) == len(value) for part in parts)
    ends = {"from", "to"} <= set(map(headings.end_role, columns)) and len(columns) > 2
    if (headings.is_header(columns) or ends) and not (square and len(value) > 4):
        flat = (
            value[key] if isinstance(value[key], list) else value[key].values() for key in columns
        )
        if not any(isinstance(next(iter(column), None), dict) for column in flat):
            return "columns"
    rows = [part for part in parts if _is_numbers(part, 2) and len(part) in (2, 3, len(value))]
    if 2 * len(rows) > len(parts) > 1:
        return "rows" if not any(map(_is_grid, parts)) and all(map(_is_row, parts)) else None
    places = [part for part in parts if isinstance(part, dict) and _is_flat_place(part)]
    if 2 * len(places) > len(parts) > 1 and not any(isinstance(part, list) for part in parts):
        return "records"
    return None


def _is_row(value: Any) -> bool:
    return value is None or (
        isinstance(value, list) and not any(isinstance(v, dict) for v in value[:1])
    )


def _is_flat_place(value: dict[str, Any]) -> bool:
    return not geojson.is_geojson(value) and records.is_table([value])
