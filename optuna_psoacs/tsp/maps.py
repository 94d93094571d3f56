"""Routes as GeoJSON, GPX and KML, the files that map programs open."""

import json
import math
from itertools import pairwise
from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement

import numpy as np

from optuna_psoacs.text import xml_safe
from optuna_psoacs.tsp.instance import Instance
from optuna_psoacs.tsp.itinerary import coordinates_of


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

    def feature(kind: str, coordinates: object, **properties: object) -> str:
        geometry = {"type": kind, "coordinates": coordinates}
        return json.dumps({"type": "Feature", "geometry": geometry, "properties": properties})

    positions, features = _positions(instance), []
    if len(order) > 1:
        parts = _cut_at_date_line([positions[city] for city in with_return(order, closed)])
        line = ("LineString", parts[0]) if len(parts) == 1 else ("MultiLineString", parts)
        features.append(feature(*line, name=instance.name, length=length))
    for stop, city in enumerate(order, start=1):
        about = {"stop": stop, "id": instance.ids[city], "name": label(instance, city)}
        features.append(feature("Point", positions[city], **about))
    return '{"type": "FeatureCollection", "features": [\n' + ",\n".join(features) + "\n]}\n"


def as_gpx(instance: Instance, order: list[int], closed: bool, length: float) -> str:
    """A waypoint for each stop, and a route through them."""

    def add_points(parent: Element, tag: str, cities: list[int]) -> None:
        for city in cities:
            lon, lat = map(_without_exponent, positions[city])
            _add_texts(SubElement(parent, tag, lat=lat, lon=lon), name=label(instance, city))

    positions, namespace = _positions(instance), "http://www.topografix.com/GPX/1/1"
    root = Element("gpx", version="1.1", creator="optuna-psoacs", xmlns=namespace)
    add_points(root, "wpt", order)
    route = SubElement(root, "rte")
    _add_texts(route, name=instance.name, desc=f"Length {length}")
    add_points(route, "rtept", with_return(order, closed))
    return _xml(root)


def as_kml(instance: Instance, order: list[int], closed: bool, length: float) -> str:
    """A placemark for each stop, and one for the line through them."""
    positions = [",".join(map(_without_exponent, position)) for position in _positions(instance)]
    root = Element("kml", xmlns="http://www.opengis.net/kml/2.2")
    document = SubElement(root, "Document")
    _add_texts(document, name=instance.name)
    for stop, city in enumerate(order, start=1):
        mark = SubElement(document, "Placemark")
        _add_texts(mark, name=label(instance, city))
        data = SubElement(mark, "ExtendedData")
        _add_texts(SubElement(data, "Data", name="stop"), value=stop)
        _add_texts(SubElement(data, "Data", name="id"), value=instance.ids[city])
        _add_texts(SubElement(mark, "Point"), coordinates=positions[city])
    if len(order) > 1:
        mark = SubElement(document, "Placemark")
        _add_texts(mark, name=instance.name, description=f"Length {length}")
        line = " ".join(positions[city] for city in with_return(order, closed))
        # Tessellation lays the line on the ground, where a straight one would run through it.
        _add_texts(SubElement(mark, "LineString"), tessellate=1, coordinates=line)
    return _xml(root)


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
