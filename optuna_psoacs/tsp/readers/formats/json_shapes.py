"""Which parts of a document of lists and dicts may hold cities, and in which shape."""

import itertools
import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from optuna_psoacs.tsp.readers.formats import geojson, routing_replies
from optuna_psoacs.tsp.readers.table import headings, records
from optuna_psoacs.tsp.readers.table.cells import SAMPLE, share
from optuna_psoacs.tsp.readers.table.positions import is_position

MATRIX_KEY = re.compile(r"(?i)matri[xz]|dist|duration|^(travel.?)?times?$|cost|weight")
_DEPOT = re.compile(r"(?i)depot|start|end|origin|home|warehouse")
_MOST_KEYS = 200  # So many keys of an object are looked at for coordinates.


class Found(NamedTuple):
    title: str  # These are the keys that lead to the table, joined by points.
    table: Any
    parent: dict[str, Any]


def holds_cities(document: Any) -> bool:
    """Whether a document is an instance, and not a file of settings or results."""
    is_reply = isinstance(document, dict) and routing_replies.matrices(document)
    return bool(is_reply or find_tables(document))


def find_tables(document: Any, *, any_records: bool = False) -> list[Found]:
    """With `any_records`, a list of objects counts even if no key is known as a coordinate."""
    tables = list(itertools.islice(_search(Found("", document, {}), any_records), SAMPLE))
    # A depot beside the customers is no instance, but it must not be lost without a word.
    titles = {found.title for found in tables}
    for title, _, parent in list(tables):
        for key, value in parent.items():
            is_depot = key not in titles and _DEPOT.search(key) and _is_place(value)
            if is_depot and not MATRIX_KEY.search(title):
                tables.append(Found(key, [value], parent))
    return tables


def shape_of(value: dict[str, Any]) -> str | None:
    """How an object as a whole is a table, if it is one.

    split      {"columns": ["x", "y"], "data": [[3, 7], …]}
    adjacency  {"A": {"B": 5}, "B": {"A": 6}}
    columns    {"x": [3, 48], "y": [7, 2]}
    rows       {"A": [3, 7], "B": [48, 2]}
    records    {"A": {"x": 3, "y": 7}, "B": {"x": 48, "y": 2}}
    """
    parts = list(itertools.islice(value.values(), SAMPLE))
    if isinstance(value.get("columns"), list) and _is_grid(value.get("data")):
        return "split"
    if all(isinstance(part, dict) for part in parts):
        inner_keys = (key for part in parts for key in itertools.islice(part, SAMPLE))
        # Of three cities whose edges are listed once, only one inner key in three is an outer one.
        if share(key in value for key in inner_keys) >= 1 / 3:
            return "adjacency"
    if _has_columns(value, parts):
        return "columns"
    if len(parts) < 2:
        return None
    if share(_is_numbers(part, 2) and len(part) in (2, 3, len(value)) for part in parts) > 0.5:
        return "rows" if all(map(_is_row, parts)) else None
    places = (isinstance(p, dict) and not geojson.is_geojson(p) and _is_place(p) for p in parts)
    if share(places) > 0.5 and not any(isinstance(part, list) for part in parts):
        return "records"
    return None


def is_list_of(value: Any, kind: type) -> bool:
    return isinstance(value, list) and bool(value) and isinstance(value[0], kind)


def is_square(table: Any) -> bool:
    return _is_grid(table) and len(table[0]) == len(table)


def _search(found: Found, any_records: bool) -> Iterator[Found]:
    title, value, _ = found
    if isinstance(value, list) and len(value) == 1 and _is_grid(value[0]):
        yield found._replace(table=value[0])
    elif geojson.is_geojson(value) or _is_grid(value):
        yield found
    elif is_list_of(value, dict):
        if any_records or _are_known_records(value):
            yield found
    elif isinstance(value, dict):
        if shape_of(value):
            yield found
            return
        for key, part in value.items():
            yield from _search(Found(f"{title}.{key}" if title else key, part, value), any_records)


def _has_columns(value: dict[str, Any], parts: list[Any]) -> bool:
    items = itertools.islice(value.items(), _MOST_KEYS)
    columns = {key: part for key, part in items if isinstance(part, list | dict)}
    # Among five cities or more, two may be called X and Y.
    is_matrix = len(value) > 4 and all(_is_numbers(p, 0) and len(p) == len(value) for p in parts)
    if is_matrix or not _are_known_keys(list(columns)):
        return False
    cells = (part.values() if isinstance(part, dict) else part for part in columns.values())
    return not any(isinstance(next(iter(column), None), dict) for column in cells)


def _are_known_keys(keys: list[str]) -> bool:
    return headings.names_coordinates(keys) or headings.names_ends(keys)


def _are_known_records(items: list[Any]) -> bool:
    """Whether the records are those of places or of edges."""
    columns = records.columns_of([item for item in items[:SAMPLE] if isinstance(item, dict)])
    header, *rows = records.open_columns(columns, None).head.rows
    has_positions = any("." in cell and is_position(cell) for row in rows[:3] for cell in row.cells)
    return has_positions or _are_known_keys(header.cells)


def _is_grid(value: Any) -> bool:
    """Whether a value is a list of lists of plain values, to judge by its first rows."""
    if not is_list_of(value, list):
        return False
    cells = [cell for row in value[:3] if isinstance(row, list) for cell in row[:SAMPLE]]
    return bool(cells) and not any(isinstance(cell, list | dict) for cell in cells)


def _is_place(value: Any) -> bool:
    return _are_known_records([value]) if isinstance(value, dict) else _is_numbers(value, 2)


def _is_numbers(value: Any, least: int) -> bool:
    if not isinstance(value, list) or len(value) < least:
        return False
    return all(item is None or type(item) in (int, float) for item in value[:9])


def _is_row(value: Any) -> bool:
    is_flat = isinstance(value, list) and not is_list_of(value, dict) and not _is_grid(value)
    return value is None or is_flat
