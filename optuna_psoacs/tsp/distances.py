"""Distance formulas. One function serves NumPy arrays and, compiled by Numba, single edges."""

from typing import Any

import numpy as np

EUCLIDEAN, ROUNDED, CEILED, ATT, MANHATTAN, MAXIMUM = range(6)
GEO, GREAT_CIRCLE, XRAY1, XRAY2, GEOM = range(6, 11)

# Upper-case names are TSPLIB's and give whole numbers. Lower-case ones are not rounded.
FORMULAS = {
    "euclidean": EUCLIDEAN,
    "great_circle": GREAT_CIRCLE,
    "EUC_2D": ROUNDED,
    "EUC_3D": ROUNDED,
    "CEIL_2D": CEILED,
    "ATT": ATT,
    "MAN_2D": MANHATTAN,
    "MAN_3D": MANHATTAN,
    "MAX_2D": MAXIMUM,
    "MAX_3D": MAXIMUM,
    "GEO": GEO,
    "GEOM": GEOM,  # Concorde adds this one to TSPLIB's: metres between decimal degrees.
    "XRAY1": XRAY1,
    "XRAY2": XRAY2,
}
GEOGRAPHIC = ("GEO", "GEOM", "great_circle")  # Their coordinates are latitude, longitude.
EARTH_RADIUS_KM = 6371.0088


def decimal_degrees(angles: np.ndarray) -> np.ndarray:
    """Degrees from GEO's notation, in which 38.24 is 38 degrees and 24 minutes."""
    degrees = np.trunc(angles)
    return degrees + 5.0 * (angles - degrees) / 3.0  # A degree has 60 minutes, not 100.


def prepare(formula: int, coordinates: np.ndarray) -> np.ndarray:
    """The (n, 3) points that `distance` takes. Latitude and longitude become radians."""
    points = np.zeros((len(coordinates), 3))
    points[:, : coordinates.shape[1]] = coordinates
    if formula == GEO:  # The specification has its own value of π.
        return 3.141592 * decimal_degrees(points) / 180.0
    return np.radians(points) if formula in (GREAT_CIRCLE, GEOM) else points


def distance(formula: int, ax: Any, ay: Any, az: Any, bx: Any, by: Any, bz: Any) -> Any:
    """The distance from prepared point a to b. Only ufuncs may touch the coordinates.

    The numbers are those of TSPLIB's specification, and for GEOM those of Concorde.
    """
    dx, dy, dz = np.abs(ax - bx), np.abs(ay - by), np.abs(az - bz)
    if formula <= ATT:
        square = dx * dx + dy * dy + dz * dz
        if formula == ROUNDED:
            return np.floor(np.sqrt(square) + 0.5)
        if formula == CEILED:
            return np.ceil(np.sqrt(square))
        return np.ceil(np.sqrt(square / 10.0)) if formula == ATT else np.sqrt(square)
    if formula == MANHATTAN:
        return np.floor(dx + dy + dz + 0.5)
    if formula == MAXIMUM:
        return np.floor(np.maximum(np.maximum(dx, dy), dz) + 0.5)
    if formula == GEO:
        q1, q2, q3 = np.cos(dy), np.cos(dx), np.cos(ax + bx)
        cosine = np.minimum(np.maximum(0.5 * ((1.0 + q1) * q2 - (1.0 - q1) * q3), -1.0), 1.0)
        return np.floor(6378.388 * np.arccos(cosine) + 1.0)
    if formula in (GREAT_CIRCLE, GEOM):
        haversine = np.sin(dx / 2) ** 2 + np.cos(ax) * np.cos(bx) * np.sin(dy / 2) ** 2
        angle = 2 * np.arcsin(np.sqrt(np.minimum(haversine, 1.0)))
        return np.floor(6378388.0 * angle + 1.0) if formula == GEOM else EARTH_RADIUS_KM * angle
    dx = np.minimum(dx, np.abs(dx - 360.0))
    if formula == XRAY2:
        dx, dy, dz = dx / 1.25, dy / 1.5, dz / 1.15
    return np.floor(100.0 * np.maximum(np.maximum(dx, dy), dz) + 0.5)
