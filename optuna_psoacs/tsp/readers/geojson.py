"""GeoJSON: its points, with the names among their properties."""

import dataclasses
import re
from collections import Counter
from collections.abc import Iterator
from typing import Any

from optuna_psoacs.errors import InputError
from optuna_psoacs.tsp import headings
from optuna_psoacs.tsp.instance import Instance
from optuna_psoacs.tsp.readers import marks, records
from optuna_psoacs.tsp.readers.options import Options
from optuna_psoacs.tsp.readers.table import SAMPLE
from optuna_psoacs.tsp.text import quoted

_KIND = "GeoJSON file"
_SHAPES = {"LineString": "line", "Polygon": "polygon"}
_SHAPES |= {f"Multi{kind}": shape for kind, shape in _SHAPES.items()}
_TYPES = ("FeatureCollection", "Feature", "GeometryCollection", "Point", "MultiPoint", *_SHAPES)
_DEGREES = re.compile(r"(?i)CRS:?(84|83)|WGS ?84|\b4\d{3}$")  # EPSG's geographic systems.


def is_geojson(value: Any) -> bool:
    first = value[0] if isinstance(value, list) and value else value
    if not isinstance(first, dict) or first.get("type") not in _TYPES:
        return False
    return bool({"features", "geometry", "geometries", "coordinates"} & set(first))


def read_geojson(value: Any, options: Options) -> Instance:
    features = value if isinstance(value, list) else value.get("features", [value])
    if not isinstance(features, list):
        raise InputError(f"the features of this {_KIND} are no list; export it again")
    key = _name_key([p for p in map(_properties, features[:SAMPLE]) if p])
    found, others = marks.Marks(), Counter[str]()
    for number, feature in enumerate(features, start=1):
        name = _properties(feature).get(key)
        geometry = feature.get("geometry", feature) if isinstance(feature, dict) else None
        positions = list(_positions(geometry, others))
        for position in positions:
            if not (isinstance(position, list) and len(position) in (2, 3, 4)):
                raise InputError(
                    f"feature {number} of this {_KIND} has no position; "
                    "give it a point with a longitude and a latitude, or delete it"
                )
        points = ((number, str(lat), str(lon)) for lon, lat, *_ in positions)
        found.add("" if name is None else str(name), points)
    plane = _is_plane(value, options)
    instance = marks.instance(found, options.name, _KIND, "feature", others, plane=plane)
    properties = [_properties(features[mark.number - 1]) for mark in found]
    return dataclasses.replace(instance, columns=records.own_columns(properties))


def _properties(feature: Any) -> dict[str, Any]:
    properties = feature.get("properties") if isinstance(feature, dict) else None
    return properties if isinstance(properties, dict) else {}


def _name_key(sample: list[dict[str, Any]]) -> str:
    """A property called name or the like, or else the first text that tells most places apart."""
    keys = list(dict.fromkeys(key for properties in sample for key in properties))
    named = [key for key in keys if key.lower() == "name"]
    named += [key for key in keys if key.lower() == "title" or headings.role(key) == "name"]
    for key in named + keys:
        texts = {text for p in sample if isinstance(text := p.get(key), str) and text}
        if (key in named and any(p.get(key) for p in sample)) or 2 * len(texts) > len(sample):
            return key
    return ""


def _positions(geometry: Any, others: Counter[str]) -> Iterator[Any]:
    """None stands for a geometry that is missing or unknown."""
    kind = geometry.get("type") if isinstance(geometry, dict) else None
    if kind == "Point":
        yield geometry.get("coordinates")
    elif kind == "MultiPoint" and isinstance(geometry.get("coordinates"), list):
        yield from geometry["coordinates"] or [None]
    elif kind == "GeometryCollection" and isinstance(geometry.get("geometries"), list):
        for part in geometry["geometries"] or [None]:
            yield from _positions(part, others)
    elif isinstance(kind, str) and kind in _SHAPES:
        others[_SHAPES[kind]] += 1
    else:
        yield None


def _is_plane(value: Any, options: Options) -> bool:
    """The standard has only degrees, but older files name a system of their own."""
    if (options.columns or "").replace(" ", "").lower() in ("x,y", "xy"):
        return True
    crs = _properties(value.get("crs")) if isinstance(value, dict) else {}
    system = str(crs.get("name") or crs.get("code") or "")
    if system and not _DEGREES.search(system) and options.columns is None:
        raise InputError(
            f"this {_KIND} has the coordinate system {quoted(system)}; export it in WGS 84, or "
            "give --columns x,y for distances on its plane, or --columns lon,lat if it has degrees"
        )
    return False
