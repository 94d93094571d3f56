"""KML files: the placemarks that are points or polygons, from every folder."""

import re

from optuna_psoacs.errors import InputError
from optuna_psoacs.tsp.readers.formats import xml_text
from optuna_psoacs.tsp.readers.formats.features import Feature, Map, Point, Polygon
from optuna_psoacs.tsp.text import quoted

_KIND = "KML file"
_OTHER_SHAPES = {"LineString": "line", "Track": "line", "LinearRing": "line", "Model": "model"}


def parse_kml(text: str) -> Map:
    found = Map(_KIND)
    # These gather what the current placemark holds, as its inner elements end.
    feature, shape, value = Feature(0), "", ""
    rings: Polygon = []

    def visit(tags: list[str], attributes: dict[str, str], content: str, line: int) -> None:
        nonlocal feature, shape, value, rings
        tag = tags[-1]
        if tag == "NetworkLink":
            found.left_out["link"] += 1
        elif "Placemark" not in tags:
            return
        elif tag in ("name", "description", "address", "phoneNumber") and tags[-2] == "Placemark":
            feature.properties[tag] = content
        elif tag == "value":
            value = content
        elif tag in ("Data", "SimpleData"):
            cell = value if tag == "Data" else content
            feature.properties.setdefault(attributes.get("name", tag), cell)
            value = ""
        elif tag == "coordinates" and tags[-2] == "Point":
            feature.number = line
            feature.points.append(_point(line, content))
        elif tag == "coordinates" and "Polygon" in tags and content.strip():
            feature.number = line
            ring = [_point(line, word) for word in re.sub(r",\s+", ",", content).split()]
            rings.insert(0 if "outerBoundaryIs" in tags else len(rings), ring)
        elif tag == "Polygon" and rings:
            feature.polygons.append(rings)
            rings = []
        elif tag in _OTHER_SHAPES and "Polygon" not in tags:
            shape = _OTHER_SHAPES[tag]
        elif tag == "Placemark":
            _add(found, feature, shape, line)
            feature, shape = Feature(0), ""

    xml_text.walk(text, _KIND, visit)
    if "link" in found.left_out and not found.features:
        raise InputError(
            f"this {_KIND} only links to a map, which is never fetched; export its data"
        )
    return found


def _add(found: Map, feature: Feature, shape: str, line: int) -> None:
    if feature.points or feature.polygons:
        found.add(feature)
    elif shape:
        found.left_out[shape] += 1
    else:
        name = feature.properties.get("name", "").strip()
        raise InputError(
            f"line {line}: the placemark {quoted(name)} of this {_KIND} has no "
            "coordinates; place it on the map, or delete it"
        )


def _point(line: int, position: str) -> Point:
    parts = [part.strip() for part in position.split(",", 3)]
    if len(parts) not in (2, 3) or re.search(r"\s", "".join(parts)):
        raise InputError(
            f"line {line}: {quoted(position.strip())} is not a point of a {_KIND}; "
            "write longitude,latitude with a point before any decimals"
        )
    return parts[0], parts[1]
