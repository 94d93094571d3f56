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


def plot_tour(instance: Instance, tour: Sequence[int]) -> go.Figure:
    """The round trip through an instance's cities, given as indices from 0."""
    length, order, n = instance.tour_length(tour), [*tour, tour[0]], len(instance)
    points = _layout_from_distances(instance) if instance.display is None else instance.display
    labels = instance.names or instance.ids
    named = n <= _MOST_LABELLED and isinstance(labels[0], str)
    x, y = points[order].T.tolist()
    trace = go.Scatter(
        x=x,
        y=y,
        mode="lines" + "+markers" * (n <= _MOST_MARKED) + "+text" * named,
        text=[plain(labels[city]) for city in order] if n <= _MOST_MARKED else None,
        textposition="top center",
        textfont_size=10,
        hoverinfo="text" if n <= _MOST_MARKED else "skip",
        line={"color": BLUE, "width": 1.5 if n <= _MOST_MARKED else 0.5},
        marker_size=6 if n <= 200 else 3,
        cliponaxis=False,
    )
    title = f"{instance.name}: length {number(length)}"
    if instance.optimum:
        title += f", {100 * (length / instance.optimum - 1):.2f}% above the optimum"
    axes, stretch = ("x", "y"), 1.0
    if instance.metric in GEOGRAPHIC:  # A degree of longitude shrinks away from the equator.
        axes, stretch = ("longitude", "latitude"), 1 / max(0.2, math.cos(math.radians(np.mean(y))))
    elif instance.display is None:
        axes = ("positions estimated from the distances", "")
    figure = styled(go.Figure(trace), title, *axes, height=620)
    return figure.update_layout(showlegend=False, yaxis={"scaleanchor": "x", "scaleratio": stretch})
