"""A tour on its map."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import plotly.graph_objects as go

from optuna_psoacs.report.labels import place_labels
from optuna_psoacs.report.style import BLUE, COLORS, ORANGE, plain, styled
from optuna_psoacs.text import number
from optuna_psoacs.tsp import Instance
from optuna_psoacs.tsp.distances import GEOGRAPHIC
from optuna_psoacs.tsp.maps import label
from optuna_psoacs.tsp.text import printable

if TYPE_CHECKING:
    from optuna_psoacs.routing import Route

_MOST_LABELLED = 150
_MOST_MARKED = 2000
_LONGEST_LABEL = 48
_GREEN = COLORS[2]


def _layout_from_distances(instance: Instance) -> np.ndarray:
    """Classical scaling on a sample of landmark cities, for a matrix that comes with no map."""
    assert instance.matrix is not None
    marks = np.unique(np.linspace(0, len(instance) - 1, 200).astype(int))
    lengths = np.minimum(instance.matrix[:, marks], instance.matrix[marks].T)
    lengths = np.minimum(lengths, 2 * lengths[np.isfinite(lengths)].max())
    squares = (lengths / (lengths.max() or 1)) ** 2
    squares -= squares.mean(axis=0)
    left, sizes, _ = np.linalg.svd(squares - squares.mean(axis=1, keepdims=True), False)
    return np.pad(left[:, :2] * np.sqrt(sizes[:2]), ((0, 0), (0, 1)))[:, :2]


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
    stretch = 1 / max(0.2, math.cos(math.radians(lat.mean())))
    return np.column_stack([lon, lat]), ("longitude", "latitude"), stretch


def plot_tour(instance: Instance, tour: Sequence[int]) -> go.Figure:
    """The round trip through an instance's cities, given as indices from 0."""
    length = instance.tour_length(tour)
    return _plot(instance, [*tour, tour[0]], length, instance.optimum, {})


def plot_route(instance: Instance, route: "Route") -> go.Figure:
    """What `route` found, with its ends marked."""
    order = route.tour + route.tour[:1] * route.closed
    ends = {order[-1]: ("End", ORANGE), order[0]: ("Start", _GREEN)}
    plain_tour = route.closed and len(route.tour) == len(instance)
    return _plot(instance, order, route.length, instance.optimum if plain_tour else None, ends)


def _names(instance: Instance, ends: dict[int, tuple[str, str]]) -> dict[int, str]:
    """The texts to show beside cities."""
    names = {city: f"{role}: {label(instance, city)}" for city, (role, _) in ends.items()}
    if len(instance) <= _MOST_LABELLED and isinstance((instance.names or instance.ids)[0], str):
        names |= {city: label(instance, city) for city in range(len(instance)) if city not in ends}
    names = {city: printable(" ".join(name.split())) for city, name in names.items()}
    return {
        city: name if len(name) <= _LONGEST_LABEL else f"{name[: _LONGEST_LABEL - 1]}…"
        for city, name in names.items()
    }


def _plot(
    instance: Instance,
    order: list[int],
    length: float,
    optimum: int | None,
    ends: dict[int, tuple[str, str]],
) -> go.Figure:
    n, (points, axes, stretch) = len(instance), _map_of(instance)
    names = _names(instance, ends)
    sides = place_labels(points * [1, stretch], order, names, list(ends))

    def trace(cities: list[int], mode: str, shown: set[int], **style: Any) -> go.Scatter:
        x, y = points[cities].T.tolist()
        if "markers" in mode:
            style["hovertext"] = [plain(label(instance, city)) for city in cities]
        if shown := shown & set(sides):
            mode, texts = f"{mode}+text", {city: plain(names[city]) for city in shown}
            style["text"] = [texts.pop(city, "") for city in cities]
            style["textposition"] = [sides.get(city, "top center") for city in cities]
        hover = "text" if "markers" in mode else "skip"
        return go.Scatter(
            x=x, y=y, mode=mode, hoverinfo=hover, textfont_size=10, cliponaxis=False, **style
        )

    marked = n <= _MOST_MARKED
    line = {"color": BLUE, "width": 1.5 if marked else 0.5}
    mode, size = "lines" + "+markers" * marked, 6 if n <= 200 else 3
    traces = [trace(order, mode, set(names) - set(ends), line=line, marker_size=size)]
    for city, (role, color) in ends.items():
        marker = {"size": 11, "color": color}
        traces.append(trace([city], "markers", {city}, name=role, line_color=color, marker=marker))
    title = f"{instance.name}: length {number(length)}"
    if optimum:
        title += f", {100 * (length / optimum - 1):.2f}% above the optimum"
    figure = styled(go.Figure(traces), title, *axes, height=620)
    return figure.update_layout(showlegend=False, yaxis={"scaleanchor": "x", "scaleratio": stretch})
