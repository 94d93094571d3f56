"""From the lists and dicts of a document, such as JSON, to the layout that they hold."""

import dataclasses
import itertools
import re
from collections.abc import Iterator
from typing import Any

from optuna_psoacs.errors import InputError
from optuna_psoacs.tsp import checks, limits
from optuna_psoacs.tsp.instance import Instance
from optuna_psoacs.tsp.readers.formats import geojson, json_shapes, routing_replies
from optuna_psoacs.tsp.readers.formats.json_text import KIND
from optuna_psoacs.tsp.readers.layouts import matrix, read_table, weights
from optuna_psoacs.tsp.readers.layouts.map_points import read_map
from optuna_psoacs.tsp.readers.options import Options
from optuna_psoacs.tsp.readers.table import headings, labels, records
from optuna_psoacs.tsp.readers.table.cells import SAMPLE, Row, TableStream, filled_rows
from optuna_psoacs.tsp.readers.table.roles import edges
from optuna_psoacs.tsp.text import quoted, rows_called

_NAMES = re.compile(r"(?i)name|label|cit(y|ies)|place|location|node|stop|address|town|^ids?$")
_NUMBER_OR_NULL = {int, float, type(None)}


def read_document(document: Any, options: Options) -> Instance:
    if geojson.is_geojson(document) or json_shapes.is_list_of(document, dict):
        return _read(document, options)
    if isinstance(document, dict) and (matrices := routing_replies.matrices(document)):
        return _read_reply(document, options.choose_table(matrices, "routing reply"), options)
    tables = json_shapes.find_tables(document, any_records=bool(options.columns))
    if not tables:
        raise _no_table(document)
    title, table, parent = options.choose_table({found.title: found for found in tables}, KIND)
    if (
        not options.columns
        and json_shapes.MATRIX_KEY.search(title)
        and json_shapes.is_square(table)
    ):
        options = dataclasses.replace(options, columns="matrix")
    if options.roads is None and parent.get("directed") is True:
        options = dataclasses.replace(options, roads="one-way")
    if title:  # --table has done its work, and must not also choose a field inside the table.
        options = dataclasses.replace(options, table=None)
    instance = _read(table, options)
    if json_shapes.is_list_of(table, list):
        return _with_labels(instance, _names_in(parent, len(instance)))
    return instance


def _read(table: Any, options: Options) -> Instance:
    if geojson.is_geojson(table):
        return read_map(geojson.parse(table, options), options)
    with rows_called("item"):
        return (
            _read_object(table, options) if isinstance(table, dict) else _read_list(table, options)
        )


def _read_list(items: list[Any], options: Options, kind: type | None = None) -> Instance:
    """The items are all records or all rows. Without a `kind`, the first one decides."""
    are_records = kind is dict or (kind is None and isinstance(items[0], dict))
    for number, item in enumerate(items, start=1):
        if not isinstance(item, dict if are_records else list):
            what = "an object" if are_records else "a list"
            raise InputError(f"line {number} is not {what} like the others; correct it")
    if are_records:
        return read_table(records.open_columns(records.columns_of(items), options.decimal), options)
    if _is_plain_matrix(items, options):
        return matrix.read_numbers(items, options)
    # An empty row or value is spelt out, so that it is refused and not passed over.
    spelt = (["null" if value is None else value for value in row or [None]] for row in items)
    rows = (Row.of_values(n, row, options.decimal) for n, row in enumerate(map(_flat, spelt), 1))
    return read_table(TableStream(filled_rows(rows), len(items), structured=True), options)


def _flat(row: list[Any]) -> list[Any]:
    return [str(value) if isinstance(value, list | dict) else value for value in row]


def _is_plain_matrix(rows: list[Any], options: Options) -> bool:
    if not all(
        len(row) == len(rows) and _NUMBER_OR_NULL.issuperset(map(type, row)) for row in rows
    ):
        return False
    if options.columns:
        return options.declares_matrix
    if len(rows) <= 3:  # So small a square may be places, which the rules for tables decide.
        return any(None in row for row in rows)
    diagonal = {str(row[i] or 0).replace("nan", "0") for i, row in enumerate(rows)}
    return len(diagonal) == 1


def _read_object(table: dict[str, Any], options: Options) -> Instance:
    shape = json_shapes.shape_of(table)
    if shape == "split":
        return _read_list(_rows_of_split(table), options, list)
    if shape == "columns":
        return _read_list(_records_of_columns(table), options, dict)
    if shape == "adjacency":
        return _read_adjacency(table, options)
    if shape == "rows" and options.columns:  # The keys are the names, and no column of the rows.
        columns = re.sub(r"^(name|id),", "", options.columns)
        options = dataclasses.replace(options, columns=columns or None)
    instance = _read_list(list(table.values()), options, dict if shape == "records" else list)
    if len(instance) != len(table):
        raise InputError(
            f"the {len(table)} keys of this {KIND} are not one for each city; check it"
        )
    return _with_labels(instance, list(table))


def _rows_of_split(table: dict[str, Any]) -> list[Any]:
    """pandas writes a frame as its columns, its index and its data."""
    index, rows = table.get("index"), table["data"]
    labelled = isinstance(index, list) and len(index) == len(rows) and json_shapes.is_square(rows)
    if not labelled or not all(isinstance(row, list) for row in rows):
        return [table["columns"], *rows]
    body = ([str(label), *row] for label, row in zip(table["index"], rows, strict=True))
    return [["from", *table["columns"]], *body]


def _records_of_columns(table: dict[str, Any]) -> list[dict[str, Any]]:
    """The columns are lists or, as pandas writes them, objects with a key for each row."""
    columns = {key: cells for key, cells in table.items() if isinstance(cells, list | dict)}
    roles = zip(columns, headings.roles(list(columns)), strict=True)
    sizes = {len(columns[key]) for key, role in roles if role or headings.end_role(key)}
    if len(sizes) > 1:
        raise InputError(f"the columns of this {KIND} differ in length; check that it is whole")
    found: dict[Any, dict[str, Any]] = {}
    for key, cells in columns.items():
        if len(cells) in sizes:
            for row, cell in cells.items() if isinstance(cells, dict) else enumerate(cells):
                found.setdefault(row, {} if str(row).isdigit() else {"index": row})[key] = cell
    if not found:
        raise limits.no_cities()
    return list(found.values())


def _read_adjacency(table: dict[str, Any], options: Options) -> Instance:
    """In {"A": {"B": 5}} and in {"A": {"B": {"distance": 5}}}, it is 5 from A to B."""
    limits.check_cities(len(table), matrix=True)
    for origin, targets in table.items():
        if not isinstance(targets, dict):
            raise InputError(f"{quoted(origin)} has no distances like the others; correct it")
    values = (value for targets in table.values() for value in targets.values())
    nested = list(itertools.islice((v for v in values if isinstance(v, dict) and v), SAMPLE))
    field = ""
    if nested:
        measures = [k for edge in nested for k in edge if routing_replies.is_measure(edge[k])]
        field = edges.distance_field(
            list(dict.fromkeys(measures or nested[0])), options.columns or options.table
        )

    def rows() -> Iterator[list[Any]]:
        yield ["from", "to", "distance"]
        for origin, targets in table.items():
            yield [origin, origin, 0]  # This keeps a city that has no road.
            for target, value in targets.items():
                distance = routing_replies.measure(value, field, missing="")
                if distance == "" and origin != target:
                    pair = f"{quoted(origin)} to {quoted(target)}"
                    raise InputError(f"{pair} has no distance; fill it in, or delete the pair")
                if distance is not None:
                    yield [origin, target, distance]

    instance = _read_list(list(rows()), dataclasses.replace(options, columns=None))
    if field:
        instance = weights.with_note(instance, f"by the field {quoted(field)}")
    # pandas writes the columns outside unless it is told otherwise, so the direction is shown.
    way = "" if instance.symmetric else "from the outer key to the inner"
    return weights.with_note(instance, way)


def _read_reply(reply: dict[str, Any], rows: Any, options: Options) -> Instance:
    if not json_shapes.is_square(rows):
        raise InputError(
            "this routing reply does not have as many destinations as sources; "
            "ask for the table between all places"
        )
    instance = _read(rows, dataclasses.replace(options, columns="matrix"))
    names, positions = routing_replies.places(reply, len(instance))
    names = Row.of(0, names).cells
    _, own, display = checks.labels(len(instance), None, names if any(names) else None, positions)
    return dataclasses.replace(instance, names=own, display=display)


def _names_in(parent: dict[str, Any], count: int) -> list[Any]:
    """The cities' names, from a list that stands beside their rows in the same object."""
    for key, value in parent.items():
        if isinstance(value, list) and len(value) == count:
            names = [item.get("name") if isinstance(item, dict) else item for item in value]
            are_texts = all(isinstance(name, str) for name in names)
            if are_texts and (_NAMES.search(key) or isinstance(value[0], dict)):
                return names
    return []


def _with_labels(instance: Instance, cities: list[Any]) -> Instance:
    """Labels from outside the rows count only if the rows have no names of their own."""
    if instance.names or not cities:
        return instance
    found = labels.ids_or_names(Row.of_values(0, cities).cells)
    ids, names, _ = checks.labels(
        len(cities), found.get("ids", instance.ids), found.get("names"), None
    )
    return dataclasses.replace(instance, ids=ids, names=names)


def _no_table(document: Any) -> InputError:
    keys = list(document)[:8] if isinstance(document, dict) else []
    only = f", only {', '.join(map(quoted, keys))}" if keys else ""
    return InputError(
        f"this {KIND} holds no cities{only}; give a matrix as a list of rows, "
        "or places as a list of pairs of numbers or of objects with x and y or lat and lon"
    )
