"""A tour or a route on its map."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import plotly.graph_objects as go

from optuna_psoacs.report.labels import place_labels
from optuna_psoacs.report.style import BLUE, GREEN, ORANGE, plain, shortened, styled
from optuna_psoacs.routing import Route, as_instance, known_optimum
from optuna_psoacs.text import number, percent_above
from optuna_psoacs.tsp import Instance
from optuna_psoacs.tsp.distances import GEOGRAPHIC
from optuna_psoacs.tsp.itinerary import unit_of
from optuna_psoacs.tsp.maps import label, with_return
from optuna_psoacs.tsp.text import printable

# With more cities than these, the labels or the marks would hide the line.
_MOST_LABELLED, _MOST_WITH_LARGE_MARKS, _MOST_MARKED = 150, 200, 2000
_NUMBERS_ON_LARGE_MAP = 40
_LONGEST_NAME = 48
_HEIGHT, _FRAME_PIXELS = 620, 140  # The title and the margins take the second of the first.
_MOST_ARROWS = 40
_SHORTEST_LEG_WITH_ARROW = 0.03  # This is a share of the map's extent.
_ARROW_POSITION = 0.6  # Past the leg's middle, so that a way there and back shows two arrows.
_ARROW_PIXELS = 10
_LANDMARKS = 200  # A matrix is drawn from the distances to so many of its cities.
_MOST_STRETCH = 5.0  # Reached at 78 degrees of latitude. At a pole it would be infinite.


def plot_tour(instance: Instance, tour: Sequence[int]) -> go.Figure:
    """Draw a round trip, with the cities' names.

    Args:
        instance: The instance that the tour belongs to.
        tour: Each city's index from 0, once.

    Returns:
        A Plotly figure.

    Raises:
        InputError: If this is no tour of the instance.

    Example:
        >>> from optuna_psoacs import load_instance, report
        >>> figure = report.plot_tour(load_instance("uniform:4"), [0, 2, 1, 3])
    """
    return tour_figure(instance, tour, _HEIGHT)


def tour_figure(instance: Instance, tour: Sequence[int], height: int) -> go.Figure:
    """A lower figure has room for fewer names."""
    title = _title(instance, instance.tour_length(tour), instance.optimum)
    labels = {city: (name, name) for city, name in _names(instance).items()}
    return _plot(instance, with_return(list(tour), closed=True), title, labels, {}, height)


def plot_route(instance: Any, route: Route) -> go.Figure:
    """Draw a route, with its direction, its ends, and the stops' numbers and names.

    Args:
        instance: The places that `route` was given.
        route: What it returned.

    Returns:
        A Plotly figure.

    Example:
        >>> from optuna_psoacs import report, route
        >>> figure = report.plot_route("uniform:9", route("uniform:9"))
    """
    instance = as_instance(instance)
    order = with_return(route.tour, route.closed)
    ends = {order[-1]: "End", order[0]: "Start"}
    title = _title(instance, route.length, known_optimum(instance, route))
    return _plot(instance, order, title, _numbered(instance, route.tour, ends), ends)


def _title(instance: Instance, length: float, optimum: int | None) -> str:
    title = f"{instance.name}: length {number(length)} {unit_of(instance) or 'input units'}"
    if optimum:
        title += f", {percent_above(length, optimum):.2f}% above the optimum"
    return title


def _name(instance: Instance, city: int) -> str:
    if instance.names is None and isinstance(instance.ids[city], int):
        return f"id {instance.ids[city]}"
    return shortened(printable(" ".join(label(instance, city).split())), _LONGEST_NAME)


def _names(instance: Instance) -> dict[int, str]:
    """Ids that are numbers are not shown, as they would pass for the numbers of the stops."""
    has_names = instance.names is not None or isinstance(instance.ids[0], str)
    if not has_names or len(instance) > _MOST_LABELLED:
        return {}
    return {city: _name(instance, city) for city in range(len(instance))}


def _numbered(
    instance: Instance, tour: list[int], ends: dict[int, str]
) -> dict[int, tuple[str, str]]:
    """Each stop's label in full and in short. A large map has labels at round numbers only."""
    step = 1
    if len(instance) > _MOST_LABELLED:
        rough = len(tour) // _NUMBERS_ON_LARGE_MAP
        step = round(rough, 1 - len(str(rough)))  # One significant digit is kept.
    visits: dict[int, list[str]] = {}
    for stop, city in enumerate(tour, start=1):
        if stop % step == 0 or city in ends:
            visits.setdefault(city, []).append(str(stop))
    names = _names(instance) | {city: f"{ends[city]}: {_name(instance, city)}" for city in ends}
    labels = {}
    for city, stops in visits.items():
        numbers = shortened(", ".join(stops), _LONGEST_NAME)
        labels[city] = (f"{numbers}. {names[city]}" if city in names else numbers, numbers)
    return labels


def _plot(
    instance: Instance,
    order: list[int],
    title: str,
    labels: dict[int, tuple[str, str]],
    ends: dict[int, str],
    height: int = _HEIGHT,
) -> go.Figure:
    points, axes, stretch = _map_of(instance)
    scale = (height - _FRAME_PIXELS) / (_HEIGHT - _FRAME_PIXELS)
    placed = place_labels(points * [1, stretch], order, labels, list(ends), scale)

    def trace(cities: list[int], mode: str, labelled: set[int], **style: Any) -> go.Scatter:
        x, y = points[cities].T.tolist()
        style["hoverinfo"] = "text" if "markers" in mode else "skip"
        if "markers" in mode:
            style["hovertext"] = [plain(label(instance, city)) for city in cities]
        if unused := {city: placed[city] for city in labelled if city in placed}:
            # A city that is passed twice gets its label once.
            texts, sides = zip(*(unused.pop(c, ("", "top center")) for c in cities), strict=True)
            mode += "+text"
            style |= {"text": list(map(plain, texts)), "textposition": sides}
        font = {"size": 10, "shadow": "auto"}
        return go.Scatter(x=x, y=y, mode=mode, textfont=font, cliponaxis=False, **style)

    mode, width = ("lines+markers", 1.5) if len(instance) <= _MOST_MARKED else ("lines", 0.5)
    size = 6 if len(instance) <= _MOST_WITH_LARGE_MARKS else 3
    line = {"color": BLUE, "width": width}
    traces = [trace(order, mode, set(labels) - set(ends), line=line, marker_size=size)]
    for city, role in ends.items():
        color = GREEN if role == "Start" else ORANGE
        marker = {"size": 11, "color": color}
        traces.append(trace([city], "markers", {city}, name=role, line_color=color, marker=marker))
    figure = styled(go.Figure(traces), title, *axes, height=height)
    if ends:
        figure.update_layout(annotations=_arrows(points[order], stretch))
    return figure.update_layout(showlegend=False, yaxis={"scaleanchor": "x", "scaleratio": stretch})


def _arrows(line: np.ndarray, stretch: float) -> list[dict[str, Any]]:
    """An arrow on the longest leg of each part of the route, as Plotly's annotations."""
    legs = np.diff(line, axis=0) * [1, stretch]
    lengths = np.hypot(*legs.T)
    if not lengths.any():
        return []
    extent = np.ptp(line * [1, stretch], axis=0).max()
    shortest = min(_SHORTEST_LEG_WITH_ARROW * extent, lengths.mean())
    arrows = []
    for part in np.array_split(np.arange(len(legs)), min(len(legs), _MOST_ARROWS)):
        leg = part[lengths[part].argmax()]
        if lengths[leg] >= shortest:
            x, y = (line[leg] + _ARROW_POSITION * (line[leg + 1] - line[leg])).tolist()
            right, up = (_ARROW_PIXELS * legs[leg] / lengths[leg]).tolist()
            # The tail is given in pixels from the head, and pixels count downwards.
            style = {"text": "", "arrowhead": 2, "arrowwidth": 1.5, "arrowcolor": BLUE}
            arrows.append({"x": x, "y": y, "ax": -right, "ay": up, **style})
    return arrows


def _map_of(instance: Instance) -> tuple[np.ndarray, tuple[str, str], float]:
    """Where each city is drawn, the titles of the axes, and the length of y's unit in x's."""
    if instance.display is None:
        return _layout_from_distances(instance), ("positions estimated from the distances", ""), 1.0
    if instance.metric not in GEOGRAPHIC:
        return instance.display, ("x", "y"), 1.0
    lon, lat = instance.display.T
    if np.ptp(lon % 360) < np.ptp(lon) / 2:  # The places lie on both sides of the date line.
        lon = lon % 360
    # A degree of longitude shrinks away from the equator.
    stretch = min(1 / abs(math.cos(math.radians(lat.mean()))), _MOST_STRETCH)
    return np.column_stack([lon, lat]), ("longitude", "latitude"), stretch


def _layout_from_distances(instance: Instance) -> np.ndarray:
    """Landmark multidimensional scaling, for a matrix that comes with no map."""
    assert instance.matrix is not None
    landmarks = np.unique(np.linspace(0, len(instance) - 1, _LANDMARKS).astype(int))
    lengths = np.minimum(instance.matrix[:, landmarks], instance.matrix[landmarks].T)
    longest = lengths[np.isfinite(lengths)].max()
    if longest == 0:
        return np.zeros((len(instance), 2))
    squares = np.minimum(lengths / longest, 2) ** 2  # A missing road counts as twice the longest.
    squares -= squares.mean(axis=0)
    squares -= squares.mean(axis=1, keepdims=True)
    vectors, values, _ = np.linalg.svd(squares, full_matrices=False)
    return vectors[:, :2] * np.sqrt(values[:2])
