"""The parts of a self-contained HTML page. All text is escaped here."""

from collections.abc import Mapping, Sequence
from html import escape
from typing import Any

import plotly.graph_objects as go
from plotly.offline import get_plotlyjs

from optuna_psoacs.files import StrPath, write_whole
from optuna_psoacs.text import cell

_STYLE = """
body { font: 15px/1.5 system-ui, sans-serif; color: #222; max-width: 1150px; margin: 2em auto;
       padding: 0 1em }
h2 { margin-top: 2em; border-bottom: 1px solid #ddd }
.table, .panels { overflow-x: auto }
.panels > div { min-width: 900px }
table { border-collapse: collapse; font-size: 13px; font-variant-numeric: tabular-nums }
th, td { padding: 3px 9px; border-bottom: 1px solid #e8e8e8; text-align: right }
th { vertical-align: bottom }
.text { text-align: left }
.warning { background: #fff3cd; padding: 0.7em 1em; font-weight: bold }
"""


def heading(text: str) -> str:
    return f"<h2>{escape(text)}</h2>"


def paragraph(text: str, warning: bool = False) -> str:
    return f"<p class={'warning' if warning else 'text'}>{escape(text)}</p>"


def table(rows: Sequence[Mapping[str, Any]]) -> str:
    kinds = [" class=text" if isinstance(value, str) else "" for value in rows[0].values()]

    def row(tag: str, texts: Sequence[str]) -> str:
        cells = (f"<{tag}{kind}>{escape(t)}</{tag}>" for kind, t in zip(kinds, texts, strict=True))
        return f"<tr>{''.join(cells)}</tr>"

    head = row("th", [name.replace("_", " ") for name in rows[0]])
    body = "\n".join(row("td", [cell(value) for value in one.values()]) for one in rows)
    return f"<div class=table><table>{head}\n{body}</table></div>"


def figure(drawing: go.Figure) -> str:
    """Plotly's JSON spells < as an escape, so no label can end the script."""
    config = {"displaylogo": False, "responsive": True}
    height = f"{drawing.layout.height}px"
    plot = drawing.to_html(config, include_plotlyjs=False, full_html=False, default_height=height)
    # On a narrow page a row of panels scrolls, where their labels would otherwise collide.
    return f"<div class=panels>{plot}</div>" if "xaxis2" in drawing.layout else plot


def write_page(path: StrPath, title: str, parts: Sequence[str]) -> None:
    head = (
        '<!doctype html><html lang="en"><head><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width"><link rel="icon" href="data:,">'
        f"<title>{escape(title)}</title><style>{_STYLE}</style>"
        f"<script>{get_plotlyjs()}</script></head><body><h1>{escape(title)}</h1>"
    )
    write_whole(path, "\n".join([head, *parts, "</body></html>\n"]))
