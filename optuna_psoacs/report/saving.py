"""Figures into files."""

import html
import io
from pathlib import Path
from typing import Any

import plotly.graph_objects as go

from optuna_psoacs.errors import InputError
from optuna_psoacs.files import FIGURE_SUFFIXES, StrPath, write_whole
from optuna_psoacs.report import page


def save_figure(figure: go.Figure, path: StrPath) -> None:
    """Write any figure as .html, or one with a single plot of lines as .png, .svg or .pdf."""
    suffix = Path(path).suffix.lower()
    if suffix not in FIGURE_SUFFIXES:
        raise InputError(f"cannot draw {path}: its name must end in {', '.join(FIGURE_SUFFIXES)}")
    if suffix == ".html":
        page.write_page(path, Path(path).stem, [page.figure(figure)])
    elif any(trace.type != "scatter" or trace.xaxis not in (None, "x") for trace in figure.data):
        raise InputError(f"cannot draw {path}: this figure can only be saved as .html")
    else:
        write_whole(path, _picture(figure, suffix[1:]))


def _label(axes: Any, text: str, x: float, y: float, side: str) -> None:
    """Plotly names the side that a text is on, and Matplotlib the edge that it is held by."""
    vertical, horizontal = side.split()
    up, va = {"top": (2, "bottom"), "middle": (0, "center"), "bottom": (-3, "top")}[vertical]
    right, ha = {"left": (-3, "right"), "center": (0, "center"), "right": (3, "left")}[horizontal]
    axes.annotate(text, (x, y), (right, up), textcoords="offset points", size=7, ha=ha, va=va)


def _picture(figure: go.Figure, kind: str) -> bytes:
    """Plotly's own export needs a browser, so Matplotlib draws the same lines."""
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    def words(text: str | None) -> str:
        return html.unescape(text or "")

    layout, data = figure.layout, io.BytesIO()
    with rc_context({"text.parse_math": False, "axes.formatter.useoffset": False}):
        axes = Figure((8, layout.height / 100), dpi=130, layout="constrained").subplots()
        for trace in figure.data:
            axes.plot(
                trace.x,
                trace.y,
                label=words(trace.name),
                color=trace.line.color,
                linewidth=trace.line.width or 1.5,
                marker="o" if "markers" in trace.mode else "",
                markersize=(trace.marker.size or 6) / 2,
                drawstyle="steps-post" if trace.line.shape == "hv" else "default",
            )
            if "text" in trace.mode:
                sides = trace.textposition or "top center"
                sides = [sides] * len(trace.x) if isinstance(sides, str) else sides
                for label in dict.fromkeys(zip(trace.text, trace.x, trace.y, sides, strict=True)):
                    _label(axes, words(label[0]), *label[1:])
        axes.set(title=words(layout.title.text))
        if layout.yaxis.range:
            axes.set_ylim(layout.yaxis.range)
        axes.set(xlabel=words(layout.xaxis.title.text), ylabel=words(layout.yaxis.title.text))
        if layout.yaxis.scaleanchor:
            axes.margins(0.08)  # Room for the outermost names.
            axes.set_aspect(layout.yaxis.scaleratio, "datalim")
        if len(figure.data) > 1 and layout.showlegend is not False:
            axes.legend()
        axes.figure.savefig(data, format=kind)  # type: ignore[union-attr]
    return data.getvalue()
