"""Figures into files. Plotly's own export needs a browser, so Matplotlib draws the pictures."""

import html
import io
import logging
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

import plotly.graph_objects as go

from optuna_psoacs.errors import InputError
from optuna_psoacs.files import FIGURE_SUFFIXES, StrPath, suffix_of, write_whole
from optuna_psoacs.report import page

_NO_FONT = "Some names are left out: install a font that has their letters, such as Noto Sans CJK."
_PIXELS_PER_INCH = 100  # Turns Plotly's height into Matplotlib's.
# Plotly names the side that a text is on. Matplotlib wants an offset, and the edge to hold it by.
_VERTICAL = {"top": (3, "bottom"), "middle": (0, "center"), "bottom": (-3, "top")}
_HORIZONTAL = {"left": (-3, "right"), "center": (0, "center"), "right": (3, "left")}


def save_figure(figure: go.Figure, path: StrPath) -> None:
    """Write a figure to a file. A picture leaves out, with a note, names that no font can draw.

    Args:
        figure: What one of the `plot_` functions returned.
        path: Ends in .html or, for a figure with one panel of lines, in .png, .svg or .pdf.

    Raises:
        InputError: If the figure cannot be written in that format or to that place.

    Example:
        >>> from optuna_psoacs import load_instance, report
        >>> figure = report.plot_tour(load_instance("uniform:4"), [0, 2, 1, 3])
        >>> report.save_figure(figure, "tour.svg")
    """
    suffix = suffix_of(path)
    if suffix not in FIGURE_SUFFIXES:
        raise InputError(f"cannot draw {path}: its name must end in {', '.join(FIGURE_SUFFIXES)}")
    if suffix == ".html":
        page.write_page(path, Path(path).stem, [page.figure(figure)])
    elif any(trace.type != "scatter" or trace.xaxis not in (None, "x") for trace in figure.data):
        raise InputError(f"cannot draw {path}: this figure can only be saved as .html")
    else:
        write_whole(path, _picture(figure, suffix[1:]))


def _picture(figure: go.Figure, kind: str) -> bytes:
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    from optuna_psoacs.report.fonts import fonts_for

    layout = figure.layout
    texts = [layout.title.text, layout.xaxis.title.text, layout.yaxis.title.text]
    for trace in figure.data:
        texts += [trace.name, *(trace.text or ())]
    families, missing = fonts_for("".join(filter(None, texts)).replace("\n", ""))

    def drawable(text: str | None) -> str:
        """Of "7. Start: Kyoto" or "Kyoto: length 3 km", only the part that lacks a font goes."""
        parts = re.split(r"(?<=[.:] )", html.unescape(text or ""))
        kept = [part for part in parts if missing.isdisjoint(part)]
        return "".join(parts) if kept == parts else "".join(kept).rstrip(".: ")

    with rc_context(
        {"font.family": families, "text.parse_math": False, "axes.formatter.useoffset": False}
    ):
        picture = Figure((8, layout.height / _PIXELS_PER_INCH), dpi=130, layout="constrained")
        _draw(figure, picture.subplots(), drawable)
        if missing:
            picture.supxlabel(_NO_FONT, size="x-small")
            logging.getLogger(__name__).warning(_NO_FONT)
        buffer = io.BytesIO()
        picture.savefig(buffer, format=kind)
    return buffer.getvalue()


def _draw(figure: go.Figure, axes: Any, drawable: Callable[[str | None], str]) -> None:
    layout = figure.layout
    for trace in figure.data:
        axes.plot(
            trace.x,
            trace.y,
            label=drawable(trace.name),
            color=trace.line.color,
            linewidth=trace.line.width,
            marker="o" if "markers" in trace.mode else "",
            markersize=trace.marker.size / 2 if trace.marker.size else 3,
            drawstyle="steps-post" if trace.line.shape == "hv" else "default",
        )
        if "text" in trace.mode:
            sides = trace.textposition or "top center"
            sides = [sides] * len(trace.x) if isinstance(sides, str) else sides
            for text, x, y, side in zip(trace.text, trace.x, trace.y, sides, strict=True):
                if text:
                    _draw_label(axes, drawable(text), (x, y), side)
    for arrow in layout.annotations:
        if arrow.arrowhead:
            style = {"arrowstyle": "-|>", "color": arrow.arrowcolor, "shrinkA": 0, "shrinkB": 0}
            head, tail = (arrow.x, arrow.y), (arrow.ax, -arrow.ay)
            axes.annotate("", head, tail, textcoords="offset pixels", arrowprops=style, zorder=2)
    axes.set(title=drawable(layout.title.text))
    axes.set(xlabel=drawable(layout.xaxis.title.text), ylabel=drawable(layout.yaxis.title.text))
    if layout.yaxis.range:
        axes.set_ylim(layout.yaxis.range)
    if layout.yaxis.scaleanchor:
        axes.margins(0.08)  # This leaves room for the outermost names.
        axes.set_aspect(layout.yaxis.scaleratio, "datalim")
    if len(figure.data) > 1 and layout.showlegend is not False:
        axes.legend()


def _draw_label(axes: Any, text: str, position: tuple[float, float], side: str) -> None:
    vertical, horizontal = side.split()
    (up, va), (right, ha) = _VERTICAL[vertical], _HORIZONTAL[horizontal]
    backing = {"facecolor": "white", "alpha": 0.75, "linewidth": 0, "pad": 0.3}
    style = {"size": 7, "ha": ha, "va": va, "bbox": backing}
    axes.annotate(text, position, (right, up), textcoords="offset points", **style)
