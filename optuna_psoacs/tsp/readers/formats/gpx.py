"""GPX files: their waypoints, or else the points of a route or a track."""

from optuna_psoacs.errors import InputError
from optuna_psoacs.tsp.readers.formats import xml_text
from optuna_psoacs.tsp.readers.formats.features import Feature, Map
from optuna_psoacs.tsp.readers.options import Options
from optuna_psoacs.tsp.readers.table.numbers import floats

_KIND = "GPX file"
_PARTS = {"wpt": "waypoints", "rtept": "route", "trkpt": "track"}
# The columns that a point's elements become, in the order in which GPX wants the elements.
HEADINGS = {
    **{"ele": "elevation", "time": "time", "name": "name", "cmt": "comment"},
    **{"desc": "description", "src": "source", "link": "link", "sym": "symbol", "type": "type"},
}
_DECIMALS = 5  # Points that agree to so many decimals of a degree are within about a metre.


def parse_gpx(text: str, options: Options) -> Map:
    parts = _parts(text)
    if not parts:
        return Map(_KIND)
    route = parts["route"].features if "route" in parts else []
    if len(route) > 1 and route[0].points == route[-1].points:  # A round trip repeats its start.
        route.pop()
    choices = dict(parts)
    if options.table is None and len(parts) > 1:
        choices.pop("track", None)  # It only draws the way between the stops.
        if len(choices) == 2 and _spots(choices["route"]) <= _spots(choices["waypoints"]):
            del choices["route"]
    chosen = options.choose_table(choices, _KIND)
    chosen.left_out.update(p for p in parts if parts[p] is not chosen and p != "waypoints")
    if chosen is parts.get("track"):
        chosen.note = "the points of a track"
        chosen.left_out.clear()
    return chosen


def _parts(text: str) -> dict[str, Map]:
    parts: dict[str, Map] = {}
    properties: dict[str, str] = {}

    def visit(tags: list[str], attributes: dict[str, str], content: str, line: int) -> None:
        if len(tags) > 1 and tags[-2] in _PARTS and tags[-1] != "extensions":
            heading = HEADINGS.get(tags[-1], tags[-1])
            properties[heading] = attributes.get("href", content)
        elif "extensions" in tags and not _PARTS.keys().isdisjoint(tags[:-1]):
            if content.strip():
                properties.setdefault(tags[-1], content)
        elif tags[-1] in _PARTS and "extensions" not in tags:
            if "lat" not in attributes or "lon" not in attributes:
                raise InputError(
                    f"line {line}: a point of this {_KIND} lacks lat or lon; "
                    "fill it in, or delete the point"
                )
            part = parts.setdefault(_PARTS[tags[-1]], Map(_KIND))
            part.add(Feature(line, dict(properties), [(attributes["lon"], attributes["lat"])]))
            properties.clear()

    xml_text.walk(text, _KIND, visit)
    return parts


def _spots(part: Map) -> set[tuple[float, ...]]:
    values = floats([cell for feature in part.features for cell in feature.points[0]])
    return set(map(tuple, values.reshape(-1, 2).round(_DECIMALS).tolist()))
