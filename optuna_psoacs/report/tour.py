"""A tour on its map."""

import math
from collections.abc import Sequence

import numpy as np
import plotly.graph_objects as go

from optuna_psoacs.report.style import BLUE, plain, styled
from optuna_psoacs.text import number
from optuna_psoacs.tsp import Instance
from optuna_psoacs.tsp.distances import GEOGRAPHIC

_MOST_LABELLED = 60
_MOST_MARKED = 2000
_SIDES = (
    *("middle right", "top right", "top center", "top left"),
    *("middle left", "bottom left", "bottom center", "bottom right"),
)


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


def _label_sides(stops: np.ndarray) -> list[str]:
    """For each stop, the side that points farthest from its two edges and its nearest city."""
    places = stops @ [1, 1j]
    offsets, here = places - places[:, None], np.arange(len(places))
    nearest = np.where(offsets == 0, np.inf, abs(offsets)).argmin(axis=1)
    taken = np.angle(offsets[here, [here - 1, (here + 1) % len(here), nearest]])
    crowding = np.cos(taken[..., None] - np.arange(8) * np.pi / 4).max(axis=0)
    return [_SIDES[side] for side in crowding.argmin(axis=1)]


def plot_tour(instance: Instance, tour: Sequence[int]) -> go.Figure:
    """The round trip through an instance's cities, given as indices from 0."""
    length, order, n = instance.tour_length(tour), [*tour, tour[0]], len(instance)
    points = _layout_from_distances(instance) if instance.display is None else instance.display
    labels = instance.names or instance.ids
    named = n <= _MOST_LABELLED and isinstance(labels[0], str)
    x, y = points[order].T.tolist()
    axes, stretch = ("x", "y"), 1.0
    if instance.metric in GEOGRAPHIC:  # A degree of longitude shrinks away from the equator.
        axes, stretch = ("longitude", "latitude"), 1 / max(0.2, math.cos(math.radians(np.mean(y))))
    elif instance.display is None:
        axes = ("positions estimated from the distances", "")
    sides = _label_sides(points[order[:-1]] * [1, stretch]) if named else []
    trace = go.Scatter(
        x=x,
        y=y,
        mode="lines" + "+markers" * (n <= _MOST_MARKED) + "+text" * named,
        text=[plain(labels[city]) for city in order] if n <= _MOST_MARKED else None,
        textposition=sides + sides[:1] or None,
        textfont_size=10,
        hoverinfo="text" if n <= _MOST_MARKED else "skip",
        line={"color": BLUE, "width": 1.5 if n <= _MOST_MARKED else 0.5},
        marker_size=6 if n <= 200 else 3,
        cliponaxis=False,
    )
    title = f"{instance.name}: length {number(length)}"
    if instance.optimum:
        title += f", {100 * (length / instance.optimum - 1):.2f}% above the optimum"
    figure = styled(go.Figure(trace), title, *axes, height=620)
    return figure.update_layout(showlegend=False, yaxis={"scaleanchor": "x", "scaleratio": stretch})
