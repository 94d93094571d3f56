"""Tells the user where the reading of a table of places rests on a guess."""

import re

import numpy as np

from optuna_psoacs.tsp import input_warnings
from optuna_psoacs.tsp.instance import Instance
from optuna_psoacs.tsp.readers.table import headings, positions
from optuna_psoacs.tsp.readers.table.cells import Row, Table, column
from optuna_psoacs.tsp.readers.table.roles import Roles, proposals
from optuna_psoacs.tsp.remedies import Unclear, spelt
from optuna_psoacs.tsp.text import quoted

_WIDTH = re.compile(r"(?i)(breite|szerokość)\b(?! geo)")  # These mean latitude and width alike.
_DEGREES = re.compile(r"(?i)°|\bdeg|wgs")


def tell(instance: Instance, table: Table, header: Row, rows: list[Row], roles: Roles) -> str:
    """Warn of what is likely wrong, and give a note on what is only customary."""
    points = instance.coordinates
    assert points is not None
    if "x" in roles.columns:
        _warn_of_degrees(instance, table, header, roles)
    if "lat" in roles.columns:
        _refuse_sizes(points, table, header, roles)
        _warn_of_hemispheres(instance.name, rows, roles)
    return _order_note(points, header, rows[0], roles) if "latlon" in roles.columns else ""


def _warn_of_degrees(instance: Instance, table: Table, header: Row, roles: Roles) -> None:
    assert instance.coordinates is not None
    points, own = instance.coordinates[:, :2], [roles.columns["x"], roles.columns["y"]]
    rarer = list(map(headings.loose_role, header.cells))
    # A GIS heads degrees x and y too, but then they have more decimals than most made-up points.
    is_plain = roles.header is not None and not _DEGREES.search(header.cell(own[0]))
    if input_warnings.look_like_degrees(points, 3 if is_plain else 2):
        doubt = "but look like degrees"
        orders = sorted(proposals.as_degrees(*points.T), reverse=roles.header is not None)
        readings = [dict(zip(order, own, strict=True)) for order in orders]
    elif {"lat", "lon"} <= set(rarer) and not _WIDTH.match(header.cell(rarer.index("lat"))):
        doubt = "though other columns have degrees"
        readings = [{axis: rarer.index(axis) for axis in ("lat", "lon")}]
    else:
        return
    labels = {role: index for role, index in roles.columns.items() if role not in roles.axes}
    *on_globe, on_plane = (
        spelt({"columns": proposals.spellings(table, labels | axes)[0]})
        for axes in [*readings, roles.axes]
    )
    input_warnings.warn(
        f"{instance.name}: the numbers are taken for x and y on a plane, {doubt}; "
        f"for km on the globe give {' or '.join(on_globe)}, and to keep the plane {on_plane}"
    )


def _refuse_sizes(points: np.ndarray, table: Table, header: Row, roles: Roles) -> None:
    heading = header.cell(roles.columns["lat"])
    if _WIDTH.match(heading) and not (points % 1).any():
        raise Unclear(
            f"line {header.line}: {quoted(heading)} has only whole numbers, so it may be a width "
            "or a latitude",
            values=[*proposals.spellings(table, roles.columns), *proposals.for_table(table)],
        )


def _warn_of_hemispheres(name: str, rows: list[Row], roles: Roles) -> None:
    for axis, positive, negative in (("lat", "N", "S"), ("lon", "E", "W")):
        index = roles.columns[axis]
        letters = set(column(rows, index + 1))
        if negative not in letters or not letters <= {positive, negative}:
            continue
        if not any(cell.startswith("-") for cell in column(rows, index)):
            input_warnings.warn(
                f"{name}: the {negative} in column {index + 2} is not read; if it is the "
                f"hemisphere, write a minus sign before those numbers in column {index + 1}"
            )


def _order_note(points: np.ndarray, header: Row, first: Row, roles: Roles) -> str:
    """Two bare numbers in one cell have the latitude first only by custom."""
    index = roles.columns["latlon"]
    position = positions.parse(first.cell(index))
    is_told = headings.position_role(header.cell(index)) or (position and position.order)
    fits_both = np.abs(points).max() <= 90
    return "latitude first (if not, --columns lonlat)" if fits_both and not is_told else ""
