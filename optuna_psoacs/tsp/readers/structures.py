"""From the lists and dicts of JSON, or of a printed value, to the reader for their shape."""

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
from optuna_psoacs.tsp.readers.shapes import MATRIX_KEY, is_square, shape_of, tables
from optuna_psoacs.tsp.readers.table import Row, no_cities
from optuna_psoacs.tsp.text import quoted, without_lines

_NAMES = re.compile(r"(?i)name|label|cit(y|ies)|place|location|node|stop|address|town|^ids?$")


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
    if not options.columns and MATRIX_KEY.search(title) and is_square(table):
        options = dataclasses.replace(options, columns="matrix")
    if options.roads is None and parent.get("directed") is True:
        options = dataclasses.replace(options, roads="one-way")
    instance = _read(table, options)
    if isinstance(table, list) and isinstance(table[0], list) and instance.names is None:
        return _labelled(instance, _names_beside(parent, len(instance)))
    return instance


def _read(table: Any, options: Options) -> Instance:
    if geojson.is_geojson(table):
        return geojson.read_geojson(table, options)
    with without_lines("item"):
        if isinstance(table, dict):
            return _read_object(table, options)
        read = records.read_records if isinstance(table[0], dict) else read_grid
        return read(table, options)


def _read_object(table: dict[str, Any], options: Options) -> Instance:
    shape = shape_of(table)
    if shape == "split":  # As pandas writes a frame.
        index, rows = table.get("index"), table["data"]
        if isinstance(index, list) and len(index) == len(rows) and is_square(rows):
            rows = [
                [str(i), *row] if isinstance(row, list) else row
                for i, row in zip(index, rows, strict=True)
            ]
            return read_grid([["from", *table["columns"]], *rows], options)
        return read_grid([table["columns"], *rows], options)
    if shape == "columns":
        return records.read_records(_transposed(table), options)
    if shape == "pairs":
        rows = [["from", "to", "distance"], *_pairs(table)]
        instance = read_grid(rows, dataclasses.replace(options, columns=None))
        # pandas writes the columns outside unless it is told otherwise.
        way = "" if instance.symmetric else ", from the outer key to the inner"
        return dataclasses.replace(instance, note=instance.note + way)
    read = records.read_records if shape == "records" else read_grid
    columns = (
        re.sub(r"^(name|id),", "", options.columns or "") if shape == "rows" else options.columns
    )
    instance = read(list(table.values()), dataclasses.replace(options, columns=columns or None))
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
    if not is_square(rows):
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
