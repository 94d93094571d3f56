"""Routes as GeoJSON and GPX, the files that map programs open."""

import json
import math
from itertools import pairwise
from xml.etree import ElementTree

import numpy as np

from optuna_psoacs.tsp.distances import decimal_degrees
from optuna_psoacs.tsp.instance import Instance


def label(instance: Instance, city: int) -> str:
    """What a place is called: its name, or else its id."""
    return (instance.names[city] if instance.names else "") or str(instance.ids[city])


def _positions(instance: Instance) -> list[list[float]]:
    """Longitude and latitude of each place. Both formats end the longitudes at 180 degrees."""
    assert instance.coordinates is not None
    points = instance.coordinates
    lat, lon = (decimal_degrees(points).round(6) if instance.metric == "GEO" else points).T
    lon = np.where((lon < -180) | (lon >= 180), ((lon + 180) % 360 - 180).round(10), lon)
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


def as_geojson(instance: Instance, order: list[int], closed: bool, length: float) -> str:
    """The route as a line, and a point for each stop."""

    def feature(kind: str, coordinates: object, **properties: object) -> str:
        geometry = {"type": kind, "coordinates": coordinates}
        return json.dumps({"type": "Feature", "geometry": geometry, "properties": properties})

    positions, features = _positions(instance), []
    if len(order) > 1:
        parts = _cut_at_date_line([positions[city] for city in order + order[:1] * closed])
        line = ("LineString", parts[0]) if len(parts) == 1 else ("MultiLineString", parts)
        features.append(feature(*line, name=instance.name, length=length))
    for stop, city in enumerate(order, start=1):
        about = {"stop": stop, "id": instance.ids[city], "name": label(instance, city)}
        features.append(feature("Point", positions[city], **about))
    return '{"type": "FeatureCollection", "features": [\n' + ",\n".join(features) + "\n]}\n"


def as_gpx(instance: Instance, order: list[int], closed: bool, length: float) -> str:
    """A waypoint for each stop, and a route through them."""

    def add_name(parent: ElementTree.Element, name: str) -> None:
        # XML cannot hold most control characters, even escaped.
        text = "".join(c if c.isprintable() or "\xa0" <= c < "\ud800" else " " for c in name)
        ElementTree.SubElement(parent, "name").text = text

    def add_points(parent: ElementTree.Element, tag: str, cities: list[int]) -> None:
        for city in cities:
            # GPX allows no exponent in a number.
            lon, lat = (np.format_float_positional(angle, trim="0") for angle in positions[city])
            add_name(ElementTree.SubElement(parent, tag, lat=lat, lon=lon), label(instance, city))

    positions, namespace = _positions(instance), "http://www.topografix.com/GPX/1/1"
    root = ElementTree.Element("gpx", version="1.1", creator="optuna-psoacs", xmlns=namespace)
    add_points(root, "wpt", order)
    route = ElementTree.SubElement(root, "rte")
    add_name(route, instance.name)
    ElementTree.SubElement(route, "desc").text = f"Length {length}"
    add_points(route, "rtept", order + order[:1] * closed)
    ElementTree.indent(root)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{ElementTree.tostring(root, "unicode")}\n'
