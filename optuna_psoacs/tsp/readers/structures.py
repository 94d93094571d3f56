"""Where in JSON or a printed Python value the cities are."""

import dataclasses
import itertools
import re
from collections.abc import Iterator
from typing import Any

from optuna_psoacs.errors import InputError
from optuna_psoacs.tsp import checks, headings, labels
from optuna_psoacs.tsp.instance import Instance
from optuna_psoacs.tsp.limits import check_cities
from optuna_psoacs.tsp.readers import geojson, records, replies
from optuna_psoacs.tsp.readers.grids import read_grid
from optuna_psoacs.tsp.readers.json_text import KIND
from optuna_psoacs.tsp.readers.notation import as_cell
from optuna_psoacs.tsp.readers.options import Options
from optuna_psoacs.tsp.readers.table import SAMPLE, Row, no_cities
from optuna_psoacs.tsp.text import quoted, without_lines

_MATRIX = re.compile(r"(?i)matri[xz]|dist|duration|^(travel.?)?times?$|cost|weight")
_NAMES = re.compile(r"(?i)name|label|cit(y|ies)|place|location|node|stop|address|town|^ids?$")
_DEPOT = re.compile(r"(?i)depot|start|end|origin|home|warehouse")


def read_value(value: Any, options: Options) -> Instance:
    if geojson.is_geojson(value):
        return geojson.read_geojson(value, options)
    if isinstance(value, dict) and (found := replies.matrices(value)):
        return _read_reply(value, options.choose(found, "routing reply"), options)
    if isinstance(value, list) and value and isinstance(value[0], dict):
        return _read(value, options)
    if not (found := tables(value, named=bool(options.columns))):
        raise _no_table(value)
    title = options.choose({title: title for title in found}, KIND)
    table, parent = found[title]
    if not options.columns and _MATRIX.search(title) and _is_square(table):
        options = dataclasses.replace(options, columns="matrix")
    if options.roads is None and parent.get("directed") is True:
        options = dataclasses.replace(options, roads="one-way")
    instance = _read(table, options)
    if isinstance(table, list) and isinstance(table[0], list) and instance.names is None:
        return _labelled(instance, _names_beside(parent, len(instance)))
    return instance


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
                and not _MATRIX.search(title)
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


def _is_square(table: Any) -> bool:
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
    return isinstance(value, dict) and (geojson.is_geojson(value) or _shape(value) is not None)


def _shape(value: dict[str, Any]) -> str | None:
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
    if len(parts) > 1 and 2 * sum(_is_numbers(part, 2) for part in parts) > len(parts):
        return "rows" if not any(map(_is_grid, parts)) and all(map(_is_row, parts)) else None
    if len(parts) > 1 and 2 * sum(isinstance(p, dict) and _is_flat_place(p) for p in parts) > len(
        parts
    ):
        return "records" if not any(isinstance(part, list) for part in parts) else None
    return None


def _is_row(value: Any) -> bool:
    return value is None or (
        isinstance(value, list) and not any(isinstance(v, dict) for v in value[:1])
    )


def _is_flat_place(value: dict[str, Any]) -> bool:
    return not geojson.is_geojson(value) and records.is_table([value])


def _read(table: Any, options: Options) -> Instance:
    if geojson.is_geojson(table):
        return geojson.read_geojson(table, options)
    with without_lines("item"):
        if isinstance(table, dict):
            return _read_object(table, options)
        read = records.read_records if isinstance(table[0], dict) else read_grid
        return read(table, options)


def _read_object(table: dict[str, Any], options: Options) -> Instance:
    shape = _shape(table)
    if shape == "split":  # As pandas writes a frame.
        index, rows = table.get("index"), table["data"]
        if isinstance(index, list) and len(index) == len(rows) and _is_square(rows):
            rows = [
                [str(i), *row] if isinstance(row, list) else row
                for i, row in zip(index, rows, strict=True)
            ]
            return read_grid([["from", *table["columns"]], *rows], options)
        return read_grid([table["columns"], *rows], options)
    if shape == "columns":
        return records.read_records(_transposed(table), options)
    if shape == "pairs":
        return read_grid(
            [["from", "to", "distance"], *_pairs(table)], dataclasses.replace(options, columns=None)
        )
    read = records.read_records if shape == "records" else read_grid
    instance = read(list(table.values()), options)
    if len(instance) != len(table):
        raise InputError(
            f"the {len(table)} keys of this {KIND} are not one for each city; check it"
        )
    return instance if instance.names else _labelled(instance, list(table))


def _pairs(table: dict[str, Any]) -> Iterator[list[Any]]:
    check_cities(len(table), matrix=True)
    for origin, targets in table.items():
        if not isinstance(targets, dict):
            raise InputError(f"{quoted(origin)} has no distances like the others; correct it")
        yield [origin, origin, 0]
        yield from ([origin, target, km] for target, km in targets.items() if km is not None)


def _transposed(table: dict[str, Any]) -> list[dict[str, Any]]:
    """The columns are lists, or as pandas writes them, objects with a key for each row."""
    known = [k for k in table if headings.role(k) or headings.end_role(k)]
    found: dict[Any, dict[str, Any]] = {}
    sizes = {len(table[key]) for key in known if isinstance(table[key], list | dict)}
    if len(sizes) > 1:
        raise InputError(f"the columns of this {KIND} differ in length; check that it is whole")
    for key, column in table.items():
        if isinstance(column, list | dict) and len(column) in sizes:
            for row, cell in column.items() if isinstance(column, dict) else enumerate(column):
                found.setdefault(row, {} if str(row).isdigit() else {"?": row})[key] = cell
    if not found:
        raise no_cities()
    return list(found.values())


def _read_reply(reply: dict[str, Any], rows: Any, options: Options) -> Instance:
    if not _is_square(rows):
        raise InputError(
            "this routing reply does not have as many destinations as sources; "
            "ask for the table between all places"
        )
    instance = _read(rows, dataclasses.replace(options, columns="matrix"))
    found = replies.places(reply, len(instance))
    _, names, display = checks.labels(len(instance), None, found.get("names"), found.get("display"))
    return dataclasses.replace(instance, names=names, display=display)


def _names_beside(parent: dict[str, Any], count: int) -> list[Any]:
    for key, value in parent.items():
        if isinstance(value, list) and len(value) == count:
            names = [v.get("name") if isinstance(v, dict) else v for v in value]
            texts = all(isinstance(name, str) for name in names)
            if texts and (_NAMES.search(key) or isinstance(value[0], dict)):
                return names
    return []


def _labelled(instance: Instance, cities: list[Any]) -> Instance:
    found = labels.keywords([Row.of(0, [as_cell(city, None)]).packed for city in cities])
    ids, names, _ = checks.labels(
        len(instance), found.get("ids", instance.ids), found.get("names"), None
    )
    return dataclasses.replace(instance, ids=ids, names=names)


def _no_table(value: Any) -> InputError:
    keys = ", ".join(map(quoted, itertools.islice(value, 8))) if isinstance(value, dict) else ""
    return InputError(
        f"this {KIND} holds no cities{f', only {keys}' if keys else ''}; give a matrix as a list "
        "of rows, or places as a list of pairs of numbers or of objects with x and y or lat and lon"
    )
