"""Routing services' replies: OSRM, openrouteservice, Mapbox, GraphHopper, Valhalla and Google."""

from typing import Any

from optuna_psoacs.errors import InputError
from optuna_psoacs.tsp.readers.table.numbers import is_number
from optuna_psoacs.tsp.text import quoted

# An object with one of these keys beside its matrices is a service's reply.
_SIGNS = {"sources", "destinations", "targets", "metadata", "fallback_speed_cells", "hints"}
_ENDS = {"sources": ("destinations", "targets"), "origin_addresses": ("destination_addresses",)}


def matrices(reply: dict[str, Any]) -> dict[str, Any]:
    """The reply's matrices by name. There are none if the object is no such reply."""
    _check_status(reply)
    if isinstance(rows := reply.get("rows"), list) and "origin_addresses" in reply:
        cells = [row.get("elements") if isinstance(row, dict) else None for row in rows]
        return _from_cells(cells, {"distances": "distance", "durations": "duration"})
    inner = reply.get("sources_to_targets", reply)
    if isinstance(inner, list):
        return _from_cells(inner, {"distances": "distance", "durations": "time"})
    if not isinstance(inner, dict) or (inner is reply and _SIGNS.isdisjoint(reply)):
        return {}
    found = {key: inner.get(key) for key in ("durations", "times", "distances", "weights")}
    return {key: rows for key, rows in found.items() if isinstance(rows, list) and rows}


def places(reply: dict[str, Any], count: int) -> tuple[list[str], list[Any] | None]:
    """The names and the positions that the reply gives its places, if it does."""
    for key, target_keys in _ENDS.items():
        origins = _stops(reply.get(key))
        spots = list(map(_spot, origins))
        for targets in (_stops(reply.get(target_key)) for target_key in target_keys):
            if origins and targets and spots != list(map(_spot, targets)):
                raise InputError(
                    "this routing reply has other destinations than sources, or in another order; "
                    "ask for the table between all places"
                )
        if len(origins) == count:
            names = [str(s.get("name") or "") if isinstance(s, dict) else str(s) for s in origins]
            return names, spots if all(map(_is_point, spots)) else None
    return [], None


def measure(edge: Any, field: str, missing: Any = None) -> Any:
    """The distance in 5, in {field: 5} or, as Google writes it, in {field: {"value": 5}}."""
    found = edge.get(field, missing) if isinstance(edge, dict) else edge
    return found.get("value", "no value") if isinstance(found, dict) else found


def is_measure(value: Any) -> bool:
    return is_number(str(measure(value, "value")))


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
    return {
        title: [[measure(cell, field) for cell in row] for row in rows]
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
    is_pair = isinstance(spot, list) and len(spot) == 2
    return is_pair and all(type(angle) in (int, float) and abs(angle) <= 360 for angle in spot)
