"""Data frames, read by their labels as a file would be. pandas is never imported."""

from typing import Any

import numpy as np

from optuna_psoacs.errors import InputError
from optuna_psoacs.tsp import checks, limits
from optuna_psoacs.tsp.readers.table import headings, labels, numbers
from optuna_psoacs.tsp.readers.table.cells import SAMPLE, Cell, Row
from optuna_psoacs.tsp.readers.table.records import Columns
from optuna_psoacs.tsp.readers.table.roles import coordinates, names

Parts = tuple[Any, dict[str, Any]]  # These are the values, and the labels that came with them.


def columns_of(frame: Any) -> Columns:
    """The columns, after the index if that holds more than row numbers."""
    limits.check_cities(len(frame))
    found = [(str(title), _cells(column)) for title, column in _columns(frame)]
    if _has_own_index(frame):
        found.insert(0, (str(frame.index.name or "index"), _cells(frame.index)))
    return found


def is_matrix(frame: Any) -> bool:
    """Whether a frame is a square with the same labels on both sides, or with a diagonal."""
    count, titles = len(frame), _texts(frame.columns)
    if len(titles) - count not in (0, 1) or not count:
        return False
    values = np.asarray(frame)
    if labels.paired(_index(frame) or _texts(values[:, 0]), titles) and _index_of(frame.columns):
        return True
    has_diagonal = numbers.is_diagonal(_texts(values[:, -count:].diagonal()))
    too_small = count <= (2 if _index_of(frame.columns) else 1)  # Two named columns are places.
    return has_diagonal and not too_small and not headings.names_coordinates(titles)


def matrix(frame: Any) -> Parts:
    """The distances, with the columns in the order of the rows."""
    limits.check_cities(len(frame), matrix=True)
    values, titles = np.asarray(frame), _texts(frame.columns)
    rows, columns = _index(frame), _index_of(frame.columns)
    if len(titles) == len(values) + 1:  # The labels were read as a column like any other.
        first = _texts(values[:, 0])
        if _is_text(values[:, 0]) or set(labels.keys(first)) == set(labels.keys(titles[1:])):
            values, rows, columns = values[:, 1:], first, titles[1:]
    # Labels that merely count say nothing, unless the other side has them in another order.
    side, top = rows or _texts(range(len(values))), columns or titles
    if set(labels.keys(side)) == set(labels.keys(top)) or labels.paired(rows, columns):
        try:
            return values[:, labels.column_order(side, top)], labels.ids_or_names(rows)
        except checks.CellError as error:
            raise InputError(error.cause) from error
    return values, labels.ids_or_names(rows or columns)


def places(frame: Any, metric: str, name: str) -> Parts:
    """The coordinates for the caller's metric. Without known headings they go by position."""
    own = columns_of(frame)
    # A column at a time, since a whole frame's array would turn its ids into floats.
    arrays = [np.asarray(column) for _, column in _columns(frame)]
    titles = _texts(frame.columns)
    axes = coordinates.for_metric(titles, metric, name)
    if axes is None:
        axes = [
            i for i, t in enumerate(titles) if headings.role(t) != "id" and not _is_text(arrays[i])
        ]

    def cells_of(index: int, count: int | None) -> list[str]:
        return _texts(arrays[index][:count])

    roles = names.find({i: t for i, t in enumerate(titles) if i not in axes}, cells_of, ids=True)
    found = labels.ids_or_names(_index(frame)) if _has_own_index(frame) else {}
    if "id" in roles:
        found["ids"] = list(map(labels.as_id, cells_of(roles["id"], None)))
    if "name" in roles and ("names" not in found or headings.role(titles[roles["name"]])):
        found["names"] = cells_of(roles["name"], None)
    points = np.column_stack([arrays[i] for i in axes]) if axes else np.empty((len(frame), 0))
    return points, found | {"columns": tuple(own)}


def _columns(frame: Any) -> list[tuple[Any, Any]]:
    """pandas allows a heading twice, so its columns are taken by position."""
    titles = enumerate(frame.columns)
    return [(t, frame.iloc[:, i] if hasattr(frame, "iloc") else frame[t]) for i, t in titles]


def _index(frame: Any) -> list[str]:
    return _index_of(getattr(frame, "index", ()))


def _index_of(axis: Any) -> list[str]:
    """The labels of an axis, or none if they only count from 0."""
    return [] if list(axis) == list(range(len(axis))) else _texts(axis)


def _has_own_index(frame: Any) -> bool:
    """Whole numbers with no name are row numbers, as sorting or filtering left them."""
    return bool(_index(frame)) and (
        frame.index.name is not None or frame.index.dtype.kind not in "iu"
    )


def _cells(values: Any) -> tuple[Cell, ...]:
    return tuple(map(_cell, values))


def _cell(value: Any) -> Cell:
    if isinstance(value, np.generic):
        value = value.item()
    if not isinstance(value, str) and str(value) in ("nan", "<NA>", "NaT"):
        return None
    return value if isinstance(value, Cell) else str(value)


def _texts(values: Any) -> list[str]:
    return Row.of_values(0, _cells(values)).cells if len(values) else []


def _is_text(column: np.ndarray) -> bool:
    """A column with any number in it is one of numbers, however damaged."""
    words = [value for value in column[:SAMPLE] if isinstance(value, str)]
    return bool(words) and not any(map(numbers.NUMBER_LIKE.fullmatch, words))
