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
from optuna_psoacs.report.style import BAND_OPACITY

Drawable = Callable[[str | None], str]  # It gives the part of a text that the fonts can draw.

_NO_FONT = "Some names are left out: install a font that has their letters, such as Noto Sans CJK."
_PIXELS_PER_INCH = 100  # Turns Plotly's height into Matplotlib's.
_INCHES, _INCHES_A_PANEL = 5, 3  # A picture is as wide as the first, and the second for each panel.
# Plotly names the side that a text is on. Matplotlib wants an offset, and the edge to hold it by.
_VERTICAL = {"top": (3, "bottom"), "middle": (0, "center"), "bottom": (-3, "top")}
_HORIZONTAL = {"left": (-3, "right"), "center": (0, "center"), "right": (3, "left")}


def save_figure(figure: go.Figure, path: StrPath) -> None:
    """Write a figure to a file. A picture leaves out, with a note, names that no font can draw.

    Args:
        figure: What one of the `plot_` functions returned.
        path: Ends in .html or, for lines in one panel or one row of them, in .png, .svg or .pdf.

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
    elif not _is_row_of_lines(figure):
        raise InputError(f"cannot draw {path}: this figure can only be saved as .html")
    else:
        write_whole(path, _picture(figure, suffix[1:]))


def _is_row_of_lines(figure: go.Figure) -> bool:
    rows = {axis.domain for axis in figure.select_yaxes()}
    return len(rows) <= 1 and all(trace.type == "scatter" for trace in figure.data)


def _picture(figure: go.Figure, kind: str) -> bytes:
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    from optuna_psoacs.report.fonts import fonts_for

    layout = figure.layout
    texts = [layout.title.text]
    for axis in (*figure.select_xaxes(), *figure.select_yaxes()):
        texts += [axis.title.text, *(axis.ticktext or ())]
    texts += [annotation.text for annotation in layout.annotations]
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
        # Plotly numbers its axes x, x2, x3 and so on.
        panels = sorted({(trace.xaxis or "x").removeprefix("x") for trace in figure.data}) or [""]
        size = _INCHES + _INCHES_A_PANEL * len(panels), layout.height / _PIXELS_PER_INCH
        picture = Figure(size, dpi=130, layout="constrained")
        row = picture.subplots(1, len(panels), squeeze=False)[0]
        for panel, axes in zip(panels, row, strict=True):
            _draw_panel(figure, panel, axes, drawable)
        _draw_titles(figure, picture, drawable)
        if missing:
            picture.supxlabel(_NO_FONT, size="x-small")
            logging.getLogger(__name__).warning(_NO_FONT)
        buffer = io.BytesIO()
        picture.savefig(buffer, format=kind)
    return buffer.getvalue()


def _draw_titles(figure: go.Figure, picture: Any, drawable: Drawable) -> None:
    """Plotly keeps the panels' titles as annotations."""
    titles = [one.text for one in figure.layout.annotations if not one.arrowhead]
    if titles:
        picture.suptitle(drawable(figure.layout.title.text))
    for axes, title in zip(picture.axes, titles or [figure.layout.title.text], strict=False):
        axes.set_title(drawable(title))


def _draw_panel(figure: go.Figure, panel: str, axes: Any, drawable: Drawable) -> None:
    layout = figure.layout
    traces = [trace for trace in figure.data if (trace.xaxis or "x") == f"x{panel}"]
    for trace in traces:
        if trace.fill:
            axes.fill(trace.x, trace.y, color=trace.line.color, alpha=BAND_OPACITY, linewidth=0)
            continue
        axes.plot(
            trace.x,
            trace.y,
            label=None if trace.showlegend is False else drawable(trace.name),
            linestyle=("--" if trace.line.dash else "-") if "lines" in trace.mode else "",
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
    _draw_axes(layout[f"xaxis{panel}"], layout[f"yaxis{panel}"], axes, drawable)
    if len(traces) > 1 and layout.showlegend is not False and axes.get_legend_handles_labels()[0]:
        axes.legend()


def _draw_axes(x: Any, y: Any, axes: Any, drawable: Drawable) -> None:
    axes.set(xlabel=drawable(x.title.text), ylabel=drawable(y.title.text))
    for name, given in ("x", x), ("y", y):
        axis = getattr(axes, f"{name}axis")
        if given.type == "log":
            axes.set(**{f"{name}scale": "log"})
            _label_plainly(axis)
        if given.ticktext:
            axis.set_ticks(given.tickvals, list(map(drawable, given.ticktext)))
        if given.range:  # Plotly gives a logarithmic axis's range in powers of ten.
            limits = [10**end for end in given.range] if given.type == "log" else given.range
            axes.set(**{f"{name}lim": limits})
    if y.scaleanchor:
        axes.margins(0.08)  # This leaves room for the outermost names.
        axes.set_aspect(y.scaleratio, "datalim")


def _label_plainly(axis: Any) -> None:
    """A logarithmic axis's own labels are formulas, and no text here is parsed as one."""
    from matplotlib.ticker import LogFormatter

    thinning = LogFormatter()
    thinning.set_axis(axis)

    def minor_label(value: float, _: int) -> str:
        thinning.set_locs()
        return f"{value:g}" if thinning(value) else ""

    axis.set_major_formatter("{x:g}")
    axis.set_minor_formatter(minor_label)


def _draw_label(axes: Any, text: str, position: tuple[float, float], side: str) -> None:
    vertical, horizontal = side.split()
    (up, va), (right, ha) = _VERTICAL[vertical], _HORIZONTAL[horizontal]
    backing = {"facecolor": "white", "alpha": 0.75, "linewidth": 0, "pad": 0.3}
    style = {"size": 7, "ha": ha, "va": va, "bbox": backing}
    axes.annotate(text, position, (right, up), textcoords="offset points", **style)
