"""Routes as GeoJSON, GPX and KML, the files that map programs open."""

import math
import re
from datetime import datetime
from itertools import pairwise
from typing import Any
from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement

import numpy as np

from optuna_psoacs.text import number, to_json, xml_safe
from optuna_psoacs.tsp.instance import Instance
from optuna_psoacs.tsp.itinerary import Form, as_data, coordinates_of, unit_of, with_own_columns
from optuna_psoacs.tsp.looks import shown
from optuna_psoacs.tsp.readers.formats.gpx import HEADINGS
from optuna_psoacs.tsp.readers.table.numbers import floats

_GPX_VALUES = {
    "ele": re.compile(r"-?[0-9]+(\.[0-9]+)?"),
    "time": re.compile(r"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(\.\d+)?(Z|[+-](0\d|1[0-4]):[0-5]\d)?"),
    "link": re.compile(r"https?://([^\s%]|%[0-9a-fA-F]{2})+"),
}
_KML_ELEMENTS = ("address", "phoneNumber", "description")  # They stand in this order.


def label(instance: Instance, city: int) -> str:
    """What a place is called: its name, or else its id."""
    if instance.names and instance.names[city]:
        return instance.names[city]
    return str(instance.ids[city])


def with_return(order: list[int], closed: bool) -> list[int]:
    """The places that a drawn line passes, which on a round trip ends at its start."""
    return [*order, order[0]] if closed else order


def as_geojson(instance: Instance, order: list[int], closed: bool, length: float) -> str:
    """The route as a line, and a point for each stop."""

    def feature(kind: str, coordinates: object, properties: dict[str, Any]) -> str:
        geometry = {"type": kind, "coordinates": coordinates}
        return to_json({"type": "Feature", "geometry": geometry, "properties": properties})

    positions, features = _positions(instance), []
    if len(order) > 1:
        parts = _cut_at_date_line([positions[city] for city in with_return(order, closed)])
        kind, line = ("LineString", parts[0]) if len(parts) == 1 else ("MultiLineString", parts)
        features.append(
            feature(
                kind, line, {"name": instance.name, "length": length, "unit": unit_of(instance)}
            )
        )
    for city, about in zip(order, _about(instance, order, as_data), strict=True):
        features.append(feature("Point", positions[city], about))
    return '{"type": "FeatureCollection", "features": [\n' + ",\n".join(features) + "\n]}\n"


def as_gpx(instance: Instance, order: list[int], closed: bool, length: float) -> str:
    """A waypoint for each stop, and a route through them."""

    def add_points(parent: Element, tag: str, cities: list[int]) -> None:
        for city in cities:
            lon, lat = map(_without_exponent, positions[city])
            _describe_point(SubElement(parent, tag, lat=lat, lon=lon), about[city])

    about = dict(zip(order, _about(instance, order, shown), strict=True))
    if "id" not in dict(instance.columns):  # The ids only count, or have a heading of the user's.
        for row in about.values():
            del row["id"]
    positions, namespace = _positions(instance), "http://www.topografix.com/GPX/1/1"
    root = Element("gpx", version="1.1", creator="optuna-psoacs", xmlns=namespace)
    add_points(root, "wpt", order)
    route = SubElement(root, "rte")
    _add_texts(route, name=instance.name, desc=_length(instance, length))
    add_points(route, "rtept", with_return(order, closed))
    return _xml(root)


def as_kml(instance: Instance, order: list[int], closed: bool, length: float) -> str:
    """A placemark for each stop, and one for the line through them."""
    positions = [",".join(map(_without_exponent, position)) for position in _positions(instance)]
    root = Element("kml", xmlns="http://www.opengis.net/kml/2.2")
    document = SubElement(root, "Document")
    _add_texts(document, name=instance.name)
    for city, about in zip(order, _about(instance, order, shown), strict=True):
        mark = SubElement(document, "Placemark")
        _add_texts(mark, name=about.pop("name"))
        filled = {heading: value for heading, value in about.items() if value not in (None, "")}
        _add_texts(mark, **{tag: filled.pop(tag) for tag in _KML_ELEMENTS if tag in filled})
        data = SubElement(mark, "ExtendedData")
        for heading, value in filled.items():
            _add_texts(SubElement(data, "Data", name=xml_safe(heading)), value=value)
        _add_texts(SubElement(mark, "Point"), coordinates=positions[city])
    if len(order) > 1:
        mark = SubElement(document, "Placemark")
        _add_texts(mark, name=instance.name, description=_length(instance, length))
        line = " ".join(positions[city] for city in with_return(order, closed))
        # Tessellation lays the line on the ground, where a straight one would run through it.
        _add_texts(SubElement(mark, "LineString"), tessellate=1, coordinates=line)
    return _xml(root)


def _about(instance: Instance, order: list[int], form: Form) -> list[dict[str, Any]]:
    """For each stop its number, its id, its name and the user's own cells."""
    ours: dict[str, list[Any]] = {
        "stop": list(range(1, len(order) + 1)),
        "id": [instance.ids[city] for city in order],
        "name": [label(instance, city) for city in order],
    }
    return with_own_columns(ours, instance, order, form)


def _describe_point(point: Element, about: dict[str, Any]) -> None:
    """GPX has no room for other columns that a device would show, so they join the description."""
    texts = {heading: str(value) for heading, value in about.items() if value not in (None, "")}
    elements = {}
    for tag, heading in HEADINGS.items():
        if heading in texts and _fits_gpx(tag, texts[heading]):
            elements[tag] = texts.pop(heading)
    del texts["stop"]
    lines = [elements["desc"]] if "desc" in elements else []
    position = [float(point.attrib[axis]) for axis in ("lat", "lon")]
    for heading, text in texts.items():
        is_coordinate = floats([text.replace(",", ".")])[0] in position and not text.isdigit()
        if not is_coordinate and text != elements["name"]:
            lines.append(f"{heading}: {text}")
    elements["desc"] = "\n".join(lines)
    for tag in filter(elements.get, HEADINGS):
        if tag == "link":
            SubElement(point, tag, href=xml_safe(elements[tag]))
        else:
            _add_texts(point, **{tag: elements[tag]})


def _fits_gpx(tag: str, text: str) -> bool:
    """Some elements allow only certain values. Any other goes into the description."""
    if tag in _GPX_VALUES and not _GPX_VALUES[tag].fullmatch(text):
        return False
    try:
        return tag != "time" or bool(datetime.fromisoformat(text))
    except ValueError:
        return False


def _length(instance: Instance, length: float) -> str:
    return f"Length {number(length)} {unit_of(instance)}"


def _positions(instance: Instance) -> list[list[float]]:
    """Longitude and latitude of each place. The formats end the longitudes at 180 degrees."""
    lat, lon = coordinates_of(instance).T
    wrapped = ((lon + 180) % 360 - 180).round(10)
    lon = np.where((lon < -180) | (lon >= 180), wrapped, lon)
    return np.column_stack([lon, lat]).tolist()


def _cut_at_date_line(line: list[list[float]]) -> list[list[list[float]]]:
    """A map would draw a short leg across 180 degrees the long way round the world."""
    parts = [[line[0]]]
    for (lon, lat), (next_lon, next_lat) in pairwise(line):
        if abs(next_lon - lon) > 180:
            edge = math.copysign(180.0, lon)
            crossing = lat + (next_lat - lat) * (edge - lon) / (next_lon + 2 * edge - lon)
            parts[-1].append([edge, crossing])
            parts.append([[-edge, crossing]])
        parts[-1].append([next_lon, next_lat])
    return parts


def _without_exponent(angle: float) -> str:
    return np.format_float_positional(angle, trim="0")


def _add_texts(parent: Element, **children: object) -> None:
    for tag, text in children.items():
        SubElement(parent, tag).text = xml_safe(str(text))


def _xml(root: Element) -> str:
    ElementTree.indent(root)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{ElementTree.tostring(root, "unicode")}\n'
