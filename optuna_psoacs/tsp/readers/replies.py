"""Routing services' replies: OSRM, openrouteservice, Mapbox, GraphHopper, Valhalla, Google."""

from typing import Any

from optuna_psoacs.errors import InputError
from optuna_psoacs.tsp.readers.table import Row
from optuna_psoacs.tsp.text import quoted

# What replies hold beside their matrices, and must not pass for a list of places.
ASIDES = ("sources", "destinations", "targets", "metadata", "fallback_speed_cells", "hints")
_ENDS = (
    ("sources", "destinations"),
    ("sources", "targets"),
    ("origin_addresses", "destination_addresses"),
)


def matrices(reply: dict[str, Any]) -> dict[str, Any]:
    """By name, or empty if this is no such reply."""
    _check_status(reply)
    if isinstance(rows := reply.get("rows"), list) and "origin_addresses" in reply:
        cells = [row.get("elements") if isinstance(row, dict) else None for row in rows]
        return _from_cells(cells, {"distances": "distance", "durations": "duration"})
    inner = reply.get("sources_to_targets", reply)
    if isinstance(inner, list):
        return _from_cells(inner, {"distances": "distance", "durations": "time"})
    if not isinstance(inner, dict) or not any(
        key in reply for key in (*ASIDES, "sources_to_targets")
    ):
        return {}
    found = {key: inner.get(key) for key in ("durations", "times", "distances", "weights")}
    return {key: rows for key, rows in found.items() if isinstance(rows, list) and rows}


def places(reply: dict[str, Any], count: int) -> dict[str, Any]:
    """The names and the positions that the reply gives its places, as keywords of `Instance`."""
    for origins, targets in ((_stops(reply.get(a)), _stops(reply.get(b))) for a, b in _ENDS):
        if origins and targets and [_spot(s) for s in origins] != [_spot(s) for s in targets]:
            raise InputError(
                "this routing reply has other destinations than sources, or in another order; "
                "ask for the table between all places"
            )
        if len(origins) == count:
            names = [str(s.get("name") or "") if isinstance(s, dict) else str(s) for s in origins]
            names = [Row.of(0, [name]).packed for name in names]
            spots = list(map(_spot, origins))
            drawn = all(_is_point(spot) for spot in spots)
            return {"names": names if any(names) else None, "display": spots if drawn else None}
    return {}


def _check_status(reply: dict[str, Any]) -> None:
    status = reply.get("code", reply.get("status", reply.get("error")))
    message = reply.get("message", reply.get("error_message", reply.get("error")))
    if status and message and str(status).lower() not in ("ok", "200", "success"):
        raise InputError(
            f"this JSON is a service's report of an error, {quoted(str(message))}; "
            "correct the request, and save the new reply"
        )


def _from_cells(rows: list[Any], fields: dict[str, str]) -> dict[str, Any]:
    """Google and Valhalla give an object for each pair."""
    if not all(isinstance(row, list) and all(isinstance(c, dict) for c in row) for row in rows):
        raise InputError(
            "this routing reply does not have a row of pairs for each place; ask again"
        )

    def value(cell: dict[str, Any], field: str) -> Any:
        found = cell.get(field)
        return found.get("value", "no value") if isinstance(found, dict) else found

    return {
        title: [[value(cell, field) for cell in row] for row in rows]
        for title, field in fields.items()
        if any(field in cell for row in rows for cell in row)
    }


def _stops(value: Any) -> list[Any]:
    if not isinstance(value, list):
        return []
    return value[0] if len(value) == 1 and isinstance(value[0], list) else value


def _spot(stop: Any) -> Any:
    if not isinstance(stop, dict):
        return stop
    return stop.get("location", [stop.get("lon"), stop.get("lat")])


def _is_point(spot: Any) -> bool:
    numbers = isinstance(spot, list) and all(
        type(v) in (int, float) and abs(v) <= 360 for v in spot
    )
    return numbers and len(spot) == 2
