"""What all figures share. They hold plain lists: the dashboard's Plotly may not read arrays."""

import html
import math
from collections.abc import Sequence
from typing import Any

import plotly.graph_objects as go
from plotly.colors import hex_to_rgb
from plotly.subplots import make_subplots

# Okabe and Ito's palette, which suits colour-blind readers.
COLORS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
BLUE, ORANGE, GREEN = COLORS[:3]
GREY = "#777777"
BAND_OPACITY = 0.15

_AXIS = {"gridcolor": "#e8e8e8", "zeroline": False, "automargin": True, "exponentformat": "none"}
_AXIS["ticklabelstandoff"] = 5  # Keeps the two axes' numbers apart at the corner.
_TITLE_LETTERS = 96  # As many as fit across a narrow page.
_TICK_LETTERS, _EMPTY_PIXELS = 24, 120
_LOG_SPAN = 50
_FRAME_PIXELS, _PANEL_PIXELS = 140, 240  # The heights of the title and margins, and of one row.
_MARGIN = 0.1  # A zoomed axis extends its range by this share at each end.
_TEMPLATE = {"layout": {"xaxis": _AXIS, "yaxis": _AXIS, "plot_bgcolor": "white"}}


def plain(text: object) -> str:
    """Plotly reads tags and entities in its labels. This makes it show them instead."""
    return html.escape(str(text), quote=False)


def styled(figure: go.Figure, title: str, x: str = "", y: str = "", height: int = 420) -> go.Figure:
    margin = {"l": 60, "r": 20, "t": 70, "b": 50}
    figure.update_layout(template=_TEMPLATE, title=plain(title), height=height, margin=margin)
    if x or y:
        figure.update_layout(xaxis_title=x, yaxis_title=y)
    return figure


def message(text: str) -> go.Figure:
    """A figure that has nothing to draw, and says why."""
    figure = styled(go.Figure(), text, height=_EMPTY_PIXELS)
    return figure.update_xaxes(visible=False).update_yaxes(visible=False)


def line(x: Sequence[Any], y: Sequence[Any], name: str, color: str, **more: Any) -> go.Scatter:
    mode = "lines" if len(x) > 1 else "markers"
    return go.Scatter(x=list(x), y=list(y), name=plain(name), mode=mode, line_color=color, **more)


def band(
    x: Sequence[Any], low: Sequence[float], high: Sequence[float], name: str, color: str
) -> go.Scatter:
    """The area between two curves, which lets other curves show through."""
    red, green, blue = hex_to_rgb(color)
    fill = {"fill": "toself", "fillcolor": f"rgba({red},{green},{blue},{BAND_OPACITY})"}
    outline = [*x, *x[::-1]], [*high, *low[::-1]]
    return line(*outline, name, color, hoverinfo="skip", line_width=0, **fill)


def add_once_named(figure: go.Figure, traces: Sequence[go.Scatter], place: dict[str, int]) -> None:
    """Add traces to a panel. Those of one name share an entry in the legend."""
    named = {trace.name for trace in figure.data}
    for trace in traces:
        trace.update(showlegend=trace.name not in named, legendgroup=trace.name)
        figure.add_trace(trace, **place)


def ticks(labels: Sequence[Any]) -> dict[str, Any]:
    """An axis on which each label stands at its index."""
    texts = [plain(shortened(str(label), _TICK_LETTERS)) for label in labels]
    places = list(range(len(texts)))
    return {"tickvals": places, "ticktext": texts, "range": [-0.5, len(texts) - 0.5]}


def scale_for(values: Sequence[float]) -> dict[str, Any]:
    """An axis is logarithmic if its values span orders of magnitude."""
    low, high = min(values, default=0), max(values, default=0)
    return log_axis(low, high) if low > 0 and high > _LOG_SPAN * low else {}


def log_axis(low: float, high: float) -> dict[str, Any]:
    """Plotly's own ticks run into each other in a small panel."""
    decades = math.log10(high) - math.log10(low)
    axis: dict[str, Any] = {"type": "log", "tickformat": "~g", "nticks": 4}
    if decades > 2:
        return axis | {"dtick": math.ceil(decades / 5)}
    return axis | {"dtick": "D2"} if decades > 0.5 else axis


def zoom(figure: go.Figure, low: float, high: float, **place: int) -> None:
    if 0 < (margin := _MARGIN * (high - low)) < math.inf:
        figure.update_yaxes(range=[low - margin, high + margin], **place)


def shortened(text: str, most: int) -> str:
    """Both ends stay, since names tend to differ at one of them."""
    if len(text) <= most:
        return text
    head = most // 3
    return f"{text[:head]}…{text[head + 1 - most :]}"


def panels(title: str, names: Sequence[str], columns: int, x: str) -> tuple[go.Figure, list[dict]]:
    """A grid of small plots, and the `row` and `col` of each."""
    rows = max(1, math.ceil(len(names) / columns))
    titles = [plain(shortened(name, _TITLE_LETTERS // columns)) for name in names]
    # Plotly takes the gaps as shares of the whole figure, so they shrink as the panels multiply.
    gaps = {"vertical_spacing": 0.34 / rows, "horizontal_spacing": 0.3 / columns}
    figure = make_subplots(rows, columns, subplot_titles=titles, **gaps)
    for label, name in zip(figure.layout.annotations, filter(None, names), strict=True):
        label.update(font_size=13, yshift=4, hovertext=plain(name))
    places = [{"row": i // columns + 1, "col": i % columns + 1} for i in range(len(names))]
    for place in places[-columns:]:
        figure.update_xaxes(title_text=x, **place)
    styled(figure, title, height=_FRAME_PIXELS + _PANEL_PIXELS * rows)
    return figure.update_layout(margin_t=90), places
