"""Points on a map, as GPX, KML and GeoJSON hold them."""

import dataclasses
from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

from optuna_psoacs.errors import InputError
from optuna_psoacs.tsp import doubts
from optuna_psoacs.tsp.checks import CellError
from optuna_psoacs.tsp.instance import Instance
from optuna_psoacs.tsp.limits import MAX_CITIES, too_many
from optuna_psoacs.tsp.readers.notation import floats
from optuna_psoacs.tsp.readers.table import Row
from optuna_psoacs.tsp.text import quoted


class Mark(NamedTuple):
    number: int  # Of its line, or of its feature.
    lat: str
    lon: str
    name: str


class Marks(list[Mark]):
    def add(self, name: str, points: Iterable[tuple[int, str, str]]) -> None:
        """Each point is a number, a latitude and a longitude."""
        name = Row.of(0, [name]).packed
        self.extend(Mark(*point, name) for point in points)
        if len(self) > MAX_CITIES:
            raise too_many()


def instance(
    marks: list[Mark], name: str, kind: str, unit: str, others: Counter[str], *, plane: bool = False
) -> Instance:
    """`others` counts the shapes that are no points, and `unit` is what a mark's number counts."""
    shapes = " and ".join(f"{n:,} {shape}{'s' * (n > 1)}" for shape, n in others.items())
    if not marks:
        raise InputError(
            f"this {kind} holds no points{f', only {shapes}' if shapes else ''}; "
            "mark each place with a point"
        )
    cells = [cell for mark in marks for cell in ((mark.lon, mark.lat) if plane else mark[1:3])]
    names = [mark.name for mark in marks]
    try:
        made = Instance.from_coordinates(
            floats(cells).reshape(-1, 2),
            "euclidean" if plane else "great_circle",
            name=name,
            names=names if any(names) else None,
        )
    except CellError as error:
        cell = cells[2 * error.row + error.column]
        cause = error.cause.replace("coordinate nan", f"coordinate {quoted(cell)}")
        raise InputError(f"{unit} {marks[error.row].number} of this {kind}: {cause}") from error
    if "polygon" in others:  # A line is a drawing of the way, but a building may be a place.
        doubts.warn(f"{name}: only points are visited, not the {shapes}; mark each with a point")
    return dataclasses.replace(made, note=f"{shapes} left out" if shapes else "")
