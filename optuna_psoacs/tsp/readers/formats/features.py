"""What GeoJSON, GPX and KML all become: features with points or polygons, and properties."""

import dataclasses
from collections import Counter
from typing import Any

import numpy as np

from optuna_psoacs.tsp import limits

Point = tuple[str, str]  # These are the longitude and the latitude, as the file spells them.
Polygon = list[list[Point]]  # The first ring is the outline, and the others are holes.


@dataclasses.dataclass(slots=True)
class Feature:
    number: int  # This is its line in the file, or its place in the list of features.
    properties: dict[str, Any] = dataclasses.field(default_factory=dict)
    points: list[Point] = dataclasses.field(default_factory=list)
    polygons: list[Polygon] = dataclasses.field(default_factory=list)
    zero_is_unknown: bool = False  # Its writer is known to give 0, 0 for no position.


@dataclasses.dataclass
class Map:
    kind: str  # Messages call the file this.
    unit: str = "line"  # This is what a feature's number counts.
    features: list[Feature] = dataclasses.field(default_factory=list)
    left_out: Counter[str] = dataclasses.field(default_factory=Counter)  # These are no places.
    plane: bool = False  # The coordinates are x and y, and not degrees.
    note: str = ""

    def add(self, feature: Feature) -> None:
        if len(self.features) == limits.MAX_CITIES:
            raise limits.too_many()
        self.features.append(feature)


@np.errstate(all="ignore")  # Coordinates that overflow here are refused with the others later.
def centre(polygons: list[list[np.ndarray]], *, degrees: bool) -> list[float]:
    """The centroid of the polygons' area by the shoelace formula, or else the corners' mean."""
    origin = polygons[0][0][0]
    area, moment, corners = 0.0, np.zeros(2), []
    for rings in polygons:
        for index, ring in enumerate(rings):
            here = ring - origin  # Far from 0, rounding would swallow a building's small area.
            if degrees:
                here[:, 0] = _wrapped(here[:, 0])
            following = np.roll(here, -1, axis=0)
            triangles = (here[:, 0] * following[:, 1] - following[:, 0] * here[:, 1]) / 2
            # An outline adds and a hole subtracts, whichever way round the file draws them.
            triangles *= np.sign(triangles.sum()) * (1 if index == 0 else -1)
            area += triangles.sum()
            moment += triangles @ (here + following) / 3
            corners.append(here)
    points = np.unique(np.concatenate(corners), axis=0)
    has_area = area > 1e-9 * np.ptp(points, axis=0).prod()  # Less is rounding along one line.
    x, y = origin + (moment / area if has_area else points.mean(axis=0))
    return [float(_wrapped(x) if degrees and abs(x) > 180 else x), float(y)]


def _wrapped(longitude: Any) -> Any:
    """The same longitude between -180 and 180 degrees."""
    return longitude - 360 * np.round(longitude / 360)
