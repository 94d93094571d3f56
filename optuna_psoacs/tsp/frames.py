"""Data frames, read by their labels as a file would be. pandas is never imported."""

import re
from typing import Any

import numpy as np

from optuna_psoacs.errors import InputError
from optuna_psoacs.tsp import doubts, headings, labels
from optuna_psoacs.tsp.checks import CellError, axes_of
from optuna_psoacs.tsp.distances import GEOGRAPHIC
from optuna_psoacs.tsp.limits import check_cities
from optuna_psoacs.tsp.text import quoted

_HEIGHT = re.compile(r"(?i)height|elev|alt(itude)?\b|depth")

Parts = tuple[Any, dict[str, Any]]  # The values, and the ids or names that came with them.


def is_frame(value: object) -> bool:
    return hasattr(value, "columns") and hasattr(value, "to_numpy")


def matrix(frame: Any) -> Parts:
    check_cities(len(frame), matrix=True)
    values, titles = np.asarray(frame), _texts(frame.columns)
    rows, columns = _index(frame), None if _counts(frame.columns) else titles
    if len(titles) == len(values) + 1:  # The labels were read as a column like any other.
        first = _texts(values[:, 0])
        if _is_text(values[:, 0]) or set(labels.keys(first)) == set(labels.keys(titles[1:])):
            values, rows, columns = values[:, 1:], first, titles[1:]
    # Labels that merely count say nothing, unless the other side has them in another order.
    sides = rows or _texts(range(len(values))), columns or titles
    same = set(labels.keys(sides[0])) == set(labels.keys(sides[1]))
    if same or (rows and columns and labels.paired(rows, columns)):
        try:
            values = values[:, labels.column_order(*sides)]
        except CellError as error:
            raise InputError(error.cause) from error
        return values, labels.keywords(rows)
    return values, labels.keywords(rows or columns)


def places(frame: Any, metric: str, name: str) -> Parts:
    check_cities(len(frame))
    titles = _texts(frame.columns)
    # A column at a time, since a whole frame's array would turn its ids into floats.
    cells = [
        np.asarray(frame.iloc[:, i] if hasattr(frame, "iloc") else frame[title])
        for i, title in enumerate(frame.columns)
    ]
    roles = list(map(headings.role, titles))
    if len(titles) == 3:  # With nothing else in the frame, a height is the third coordinate.
        roles = ["z" if _HEIGHT.match(t) else r for t, r in zip(titles, roles, strict=True)]
    axes = _axes(titles, roles, metric, name)
    if axes is None:
        axes = [i for i, column in enumerate(cells) if roles[i] != "id" and not _is_text(column)]
    others = [i for i in range(len(cells)) if i not in axes]
    found = labels.keywords(index := _index(frame))
    if index and getattr(frame.index, "name", None) is None and frame.index.dtype.kind in "iu":
        found = {}  # Row numbers, as sorting or filtering left them.
    for i in [i for i in others if roles[i] == "id"][:1]:
        found["ids"] = list(map(labels.as_id, _texts(cells[i])))
    named = [i for i in others if roles[i] == "name"]
    if "names" not in found:
        spare = (i for i in others if roles[i] != "id" and _is_text(cells[i]))
        named += [i for i in spare if 2 * len(set(_texts(cells[i]))) > len(frame)]
    if named:
        found["names"] = _texts(cells[named[0]])
    return np.column_stack([cells[i] for i in axes]) if axes else np.empty((len(frame), 0)), found


def _axes(titles: list[str], roles: list[str | None], metric: str, name: str) -> list[int] | None:
    """The columns of the coordinates in the metric's order, if the headings tell."""
    degrees, plane = {"lat", "lon"} <= set(roles), {"x", "y"} <= set(roles)
    geographic = metric in GEOGRAPHIC
    if not (degrees or plane):
        return None
    wanted = ["lat", "lon"] if degrees and (geographic or not plane) else ["x", "y"]
    solid = "z" in roles if metric == "euclidean" else axes_of(metric) == 3
    if solid and wanted[0] == "x":
        if "z" not in roles:
            return None
        wanted.append("z")
    for role in wanted:
        if len(rivals := [t for t, r in zip(titles, roles, strict=True) if r == role]) > 1:
            raise InputError(
                f"both {quoted(rivals[0])} and {quoted(rivals[1])} may be {role}; "
                "select the columns that you want"
            )
    axes = [roles.index(role) for role in wanted]
    if geographic == (wanted[0] == "lat"):
        return axes
    axes.sort()  # The headings contradict the metric, so the caller's order stands.
    if metric == "great_circle":
        doubts.warn(
            f"{name}: {quoted(titles[axes[0]])} is taken for the latitude because it comes first; "
            "name the columns lat and lon to be sure"
        )
    elif metric == "euclidean":
        doubts.warn(
            f"{name}: latitude and longitude are taken for x and y on a plane; "
            "pass the metric 'great_circle' for kilometres on the globe"
        )
    return axes


def _index(frame: Any) -> list[str] | None:
    index = getattr(frame, "index", ())
    return None if _counts(index) else _texts(index)


def _counts(axis: Any) -> bool:
    return list(axis) == list(range(len(axis)))


def _texts(values: Any) -> list[str]:
    absent = ("nan", "None", "<NA>")
    return [
        " ".join(v.split()) if isinstance(v, str) else "" if str(v) in absent else str(v)
        for v in values
    ]


def _is_text(column: np.ndarray) -> bool:
    """A column with any number in it is one of numbers, however damaged."""
    words = [value for value in column[:50] if isinstance(value, str)]
    return bool(words) and not any(map(headings.NUMBER_LIKE.fullmatch, words))
