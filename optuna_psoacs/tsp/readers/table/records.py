"""From records, such as JSON's objects or a map's properties, to a table headed by their keys."""

import itertools
import json
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from optuna_psoacs.tsp import input_warnings
from optuna_psoacs.tsp.readers.table import headings
from optuna_psoacs.tsp.readers.table.cells import Cell, Row, TableStream

# Records with ever new keys would fill a table of quadratic size. This many cells take 160 MB.
_MOST_CELLS = 20_000_000

Path = tuple[str, ...]  # These keys lead from a record to a value inside it.
Columns = list[tuple[str, tuple[Cell, ...]]]  # Each has its heading and one cell a record.


def columns_of(records: Sequence[dict[str, Any]]) -> Columns:
    """A nested value has a heading such as location.name. A missing one is "", and null is None."""
    paths = list(dict.fromkeys(path for record in records for path in _leaves(record, ())))
    most = _MOST_CELLS // max(len(records), 1)
    if len(paths) > most:
        input_warnings.warn(f"only the first {most:,} of {len(paths):,} fields are read")
    return [
        (".".join(path), tuple(_value(record, path) for record in records)) for path in paths[:most]
    ]


def open_columns(columns: Columns, decimal: str | None) -> TableStream:
    """The rows are numbered like the records, from 1."""
    originals = [heading for heading, _ in columns]
    header = Row(1, Row.of(1, _short_headings(originals)).text, originals)
    values: Iterable[tuple[Cell, ...]] = zip(*(cells for _, cells in columns), strict=True)
    rows = (Row.of_values(number, row, decimal) for number, row in enumerate(values, start=1))
    return TableStream(itertools.chain([header], rows), 0, structured=True, keyed=True)


def _short_headings(paths: list[str]) -> list[str]:
    """Inside `location`, x is the place's x. Inside `driver`, name is not the place's name."""
    keys = [path.rpartition(".")[2] for path in paths]
    times = Counter(keys)
    return [
        key if times[key] == 1 and role in ("x", "y", "z", "lat", "lon") else path or "?"
        for path, key, role in zip(paths, keys, headings.roles(keys), strict=True)
    ]


def _leaves(record: dict[str, Any], above: Path) -> Iterator[Path]:
    for key, value in record.items():
        if isinstance(value, dict):
            yield from _leaves(value, (*above, key))
        else:
            yield (*above, key)


def _value(value: Any, path: Path) -> Cell:
    for key in path:
        if not isinstance(value, dict) or key not in value:
            return ""
        value = value[key]
    if isinstance(value, dict):  # Its own values have their own columns.
        return ""
    return json.dumps(value, ensure_ascii=False) if isinstance(value, list) else value
