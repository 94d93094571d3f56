"""GeoJSON: its points and polygons, with their properties."""

import re
from typing import Any

from optuna_psoacs.errors import InputError
from optuna_psoacs.tsp.readers.formats.features import Feature, Map, Point
from optuna_psoacs.tsp.readers.options import Options
from optuna_psoacs.tsp.remedies import Unclear
from optuna_psoacs.tsp.text import quoted

_KIND = "GeoJSON file"
_SHAPES = ("Point", "MultiPoint", "Polygon", "MultiPolygon", "LineString", "MultiLineString")
_TYPES = ("FeatureCollection", "Feature", "GeometryCollection", *_SHAPES)
_DEGREES = re.compile(r"(?i)CRS:?(84|83)|WGS ?84|\b4\d{3}$")  # EPSG's 4000s are geographic.
_TAKEOUT = {"google_maps_url", "Google Maps URL", "Comment"}  # Google Takeout has these properties.


def is_geojson(value: Any) -> bool:
    first = value[0] if isinstance(value, list) and value else value
    if not isinstance(first, dict) or first.get("type") not in _TYPES:
        return False
    return bool({"features", "geometry", "geometries", "coordinates"} & set(first))


def parse(document: Any, options: Options) -> Map:
    items = document if isinstance(document, list) else document.get("features", [document])
    if not isinstance(items, list):
        raise InputError(f"the features of this {_KIND} are no list; export it again")
    found = Map(_KIND, "feature", plane=_is_plane(document, options))
    for number, item in enumerate(items, start=1):
        feature = Feature(number, _properties(item))
        feature.zero_is_unknown = not _TAKEOUT.isdisjoint(feature.properties)
        try:
            _add_geometry(item.get("geometry", item), feature, found)
        except (AttributeError, KeyError, TypeError) as error:
            raise InputError(
                f"feature {number} of this {_KIND} has no position; "
                "give it a point with a longitude and a latitude, or delete it"
            ) from error
        if feature.points or feature.polygons:
            found.add(feature)
    return found


def _add_geometry(geometry: Any, feature: Feature, found: Map) -> None:
    """A geometry that is missing or malformed raises a KeyError or a TypeError."""
    kind = geometry["type"]
    if kind == "GeometryCollection":
        for part in _filled(geometry["geometries"]):
            _add_geometry(part, feature, found)
    elif kind in ("Point", "MultiPoint"):
        points = [geometry["coordinates"]] if kind == "Point" else geometry["coordinates"]
        feature.points += map(_point, _filled(points))
    elif kind in ("Polygon", "MultiPolygon"):
        polygons = [geometry["coordinates"]] if kind == "Polygon" else geometry["coordinates"]
        for rings in _filled(polygons):
            feature.polygons.append([list(map(_point, _filled(ring))) for ring in _filled(rings)])
    elif kind in _SHAPES:
        found.left_out["line"] += 1
    else:
        raise KeyError(kind)


def _filled(value: Any) -> list[Any]:
    if not isinstance(value, list) or not value:
        raise TypeError("a list with items is needed")
    return value


def _point(position: Any) -> Point:
    """A height and a time may follow the longitude and the latitude."""
    if len(_filled(position)) not in (2, 3, 4):
        raise TypeError("a position is needed")
    return str(position[0]), str(position[1])


def _properties(item: Any) -> dict[str, Any]:
    properties = item.get("properties") if isinstance(item, dict) else None
    return properties if isinstance(properties, dict) else {}


def _is_plane(document: Any, options: Options) -> bool:
    """The standard has only degrees, but older files name a system of their own."""
    axes = {word.lower() for word in options.column_words if not re.match("(?i)(name|id) *=", word)}
    crs = _properties(document.get("crs")) if isinstance(document, dict) else {}
    system = str(crs.get("name") or crs.get("code") or "")
    if system and not _DEGREES.search(system) and not axes:
        cause = f"this {_KIND} has the coordinate system {quoted(system)}, which may be a plane"
        raise Unclear(cause, values=["x,y", "lon,lat"], otherwise="export it in WGS 84")
    return axes in ({"x", "y"}, {"xy"})
