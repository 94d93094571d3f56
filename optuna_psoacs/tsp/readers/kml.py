"""KML files: the placemarks that are points, from every folder."""

import re
from collections import Counter

from optuna_psoacs.errors import InputError
from optuna_psoacs.tsp.instance import Instance
from optuna_psoacs.tsp.readers import marks, markup
from optuna_psoacs.tsp.readers.options import Options
from optuna_psoacs.tsp.text import quoted

_KIND = "KML file"
_SHAPES = {"LineString": "line", "Track": "line", "Polygon": "polygon", "Model": "model"}


def read_kml(text: str, options: Options) -> Instance:
    found, others = marks.Marks(), Counter[str]()
    name, points, shapes = "", list[tuple[int, str]](), list[str]()  # Of the current placemark.

    def visit(tags: list[str], _: dict[str, str], content: str, line: int) -> None:
        nonlocal name
        if tags[-1] == "NetworkLink":
            others["link"] += 1
        elif "Placemark" not in tags:
            return
        elif tags[-2:] == ["Placemark", "name"]:
            name = content
        elif tags[-2:] == ["Point", "coordinates"]:
            points.append((line, content))
        elif tags[-1] in _SHAPES or tags[-2:] == ["Placemark", "LinearRing"]:
            shapes.append(_SHAPES.get(tags[-1], "line"))
        elif tags[-1] == "Placemark":
            if not (points or shapes):
                raise InputError(
                    f"line {line}: the placemark {quoted(name.strip())} of this {_KIND} has no "
                    "coordinates; place it on the map, or delete it"
                )
            found.add(name, ((number, *_lat_lon(number, text)) for number, text in points))
            others.update([] if points else shapes[:1])
            name, points[:], shapes[:] = "", [], []

    markup.walk(text, _KIND, visit)
    if others["link"] and not found:
        raise InputError(
            f"this {_KIND} only links to a map, which is never fetched; export its data"
        )
    return marks.instance(found, options.name, _KIND, "line", others)


def _lat_lon(line: int, position: str) -> tuple[str, str]:
    parts = [part.strip() for part in position.split(",", 3)]
    if len(parts) not in (2, 3) or re.search(r"\s", "".join(parts)):
        raise InputError(
            f"line {line}: {quoted(position.strip())} is not a point of a {_KIND}; "
            "write longitude,latitude with a point before any decimals"
        )
    return parts[1], parts[0]
