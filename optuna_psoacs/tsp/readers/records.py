"""Lists of objects, each of which is a place or a pair."""

import dataclasses
import itertools
from collections import Counter
from collections.abc import Iterator
from typing import Any

from optuna_psoacs.errors import InputError
from optuna_psoacs.tsp import headings
from optuna_psoacs.tsp.instance import Instance
from optuna_psoacs.tsp.readers import columns, pair_columns, pairs, place_columns, places
from optuna_psoacs.tsp.readers.notation import as_cell
from optuna_psoacs.tsp.readers.options import Options
from optuna_psoacs.tsp.readers.positions import is_position
from optuna_psoacs.tsp.readers.table import SAMPLE, Row, Source, Table
from optuna_psoacs.tsp.text import quoted

_MOST_FIELDS = 200  # That are looked at for coordinates.

Path = tuple[str, ...]


def is_table(records: list[Any]) -> bool:
    """Whether the fields are those of places or of pairs."""
    paths = _paths(records)
    titles = _titles(paths)
    cells = (_cell(record, path, None) for record in records[:3] for path in paths)
    ends = {"from", "to"} <= set(map(headings.end_role, titles)) and len(titles) > 2
    return headings.is_header(titles) or ends or any(map(_is_point, cells))


def read_records(records: list[Any], options: Options) -> Instance:
    for number, record in enumerate(records, start=1):
        if not isinstance(record, dict):
            raise InputError(f"line {number} is not an object like the others; correct it")
    paths = _paths(records)
    titles = _titles(paths) or ["none"]
    head = _source(records[:SAMPLE], paths, titles, options).head
    choice = columns.choose(head, options) if options.columns else None
    if choice and choice.header is None:
        choice = choice._replace(header=0)
    may_be_pairs = "distance" in choice.columns if choice else not headings.is_header(titles)
    if may_be_pairs and (found := pair_columns.find_columns(head, 0, choice)):
        rows = _source(records, paths, titles, options).rows()
        return pairs.read_pairs(rows, head, found, options)
    choice = choice or place_columns.find_columns(head)
    if choice is None:
        raise InputError(
            f"the fields of this JSON list are {', '.join(map(quoted, titles[:8]))}, and no two of "
            "them are known as coordinates; name them with --columns, such as lat=north,lon=east"
        )
    _, roles, _ = place_columns.locate(head, choice._replace(header=0), options)
    wanted = [paths[index] if index < len(paths) else ("",) for index in roles.values()]
    cities = [
        Row.of(number, [_cell(record, path, options.mark) for path in wanted])
        for number, record in enumerate(records, start=1)
    ]
    narrow = {role: index for index, role in enumerate(roles)}
    instance = places.build(Table(cities, "", exact=True), narrow, None, options)
    return dataclasses.replace(instance, columns=own_columns(records))


def own_columns(records: list[Any]) -> tuple[tuple[str, tuple[Any, ...]], ...]:
    def value(record: Any, path: Path) -> Any:
        for key in path:
            record = record.get(key) if isinstance(record, dict) else None
        return str(record) if isinstance(record, list | dict) else record

    return tuple((".".join(p), tuple(value(r, p) for r in records)) for p in _paths(records))


def _is_point(cell: str) -> bool:
    return "." in cell and is_position(cell)


def _source(records: list[Any], paths: list[Path], titles: list[str], options: Options) -> Source:
    def cells(record: Any) -> list[str]:
        return [_cell(record, path, options.mark, none="null") for path in paths]

    rows = enumerate(map(cells, records), start=1)
    return Source(itertools.chain([(1, titles)], rows), "", exact=True)


def _paths(records: list[Any]) -> list[Path]:
    found = (path for record in records[:SAMPLE] for path in _leaves(record, ()))
    return list(dict.fromkeys(itertools.islice(found, SAMPLE * _MOST_FIELDS)))[:_MOST_FIELDS]


def _leaves(record: Any, above: Path) -> Iterator[Path]:
    for key, value in record.items() if isinstance(record, dict) else ():
        if isinstance(value, dict):
            yield from _leaves(value, (*above, key))
        elif not isinstance(value, list) or len(value) == 2:
            yield (*above, key)


def _titles(paths: list[Path]) -> list[str]:
    """Inside `location`, x is the place's x. Inside `driver`, name is not the place's name."""
    times = Counter(path[-1] for path in paths)
    axes = ("x", "y", "z", "lat", "lon")
    return [
        path[-1]
        if times[path[-1]] == 1 and headings.role(path[-1]) in axes
        else ".".join(path) or "?"
        for path in paths
    ]


def _cell(record: Any, path: Path, mark: str | None, none: str = "") -> str:
    for key in path:
        if not isinstance(record, dict) or key not in record:
            return ""
        record = record[key]
    return none if record is None else as_cell(record, mark)[:1000]
