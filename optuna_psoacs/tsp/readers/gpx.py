"""GPX files: their waypoints, or else the points of a route or a track."""

import dataclasses
from collections import Counter

from optuna_psoacs.errors import InputError
from optuna_psoacs.tsp.instance import Instance
from optuna_psoacs.tsp.readers import marks, markup
from optuna_psoacs.tsp.readers.marks import Mark, Marks
from optuna_psoacs.tsp.readers.notation import floats
from optuna_psoacs.tsp.readers.options import Options

_KIND = "GPX file"
_POINTS = {"wpt": "waypoints", "rtept": "route", "trkpt": "track"}


def read_gpx(text: str, options: Options) -> Instance:
    parts = _parts(text)
    if "route" in parts:
        route = parts["route"]
        if len(route) > 1 and route[0][1:3] == route[-1][1:3]:  # A round trip repeats its start.
            route.pop()
    choices = dict(parts)
    if options.table is None and len(parts) > 1:
        choices.pop("track", None)  # It draws the way between the stops.
        if len(choices) == 2 and _spots(choices["route"]) <= _spots(choices["waypoints"]):
            del choices["route"]
    chosen = options.choose(choices, _KIND) if choices else Marks()
    others = Counter(part for part in parts if parts[part] is not chosen and part != "waypoints")
    instance = marks.instance(chosen, options.name, _KIND, "line", others)
    if chosen is parts.get("track"):
        return dataclasses.replace(instance, note="the points of a track")
    return instance


def _parts(text: str) -> dict[str, Marks]:
    parts: dict[str, Marks] = {}
    name = ""

    def visit(tags: list[str], attributes: dict[str, str], content: str, line: int) -> None:
        nonlocal name
        if tags[-1] == "name" and len(tags) > 1 and tags[-2] in _POINTS:
            name = content
        elif tags[-1] in _POINTS and "extensions" not in tags:
            if "lat" not in attributes or "lon" not in attributes:
                raise InputError(
                    f"line {line}: a point of this {_KIND} lacks lat or lon; "
                    "fill it in, or delete the point"
                )
            part = parts.setdefault(_POINTS[tags[-1]], Marks())
            part.add(name, [(line, attributes["lat"], attributes["lon"])])
            name = ""

    markup.walk(text, _KIND, visit)
    return parts


def _spots(points: list[Mark]) -> set[tuple[float, ...]]:
    values = floats([cell for point in points for cell in point[1:3]]).reshape(-1, 2)
    return set(map(tuple, values.round(5).tolist()))
