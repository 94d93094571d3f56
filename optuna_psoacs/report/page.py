"""The parts of a self-contained HTML page. All text is escaped here."""

from collections.abc import Mapping, Sequence
from html import escape
from typing import Any

import plotly.graph_objects as go
from plotly.offline import get_plotlyjs

from optuna_psoacs.display import html_table
from optuna_psoacs.files import StrPath, write_whole

_ROWS_IN_VIEW = 15
_STYLE = """
body { font: 15px/1.5 system-ui, sans-serif; color: #222; max-width: 1150px; margin: 1em auto;
       padding: 0 1em; overflow-wrap: anywhere }
h1 { font-size: 1.6em; margin: 0.3em 0 }
h2 { margin-top: 2em; border-bottom: 1px solid #ddd }
p { margin: 0.6em 0 }
.long { max-height: 370px }
.table { overflow: auto; margin: 0.8em 0; width: fit-content; max-width: 100% }
.panels { overflow-x: auto }
.panels > div { min-width: 900px }
.beside { display: flex; flex-wrap: wrap; gap: 0 2em }
.beside > :first-child { flex: 1 1 300px; min-width: 0 }
.beside > :last-child { flex: 3 1 480px; min-width: 0 }
table { border-collapse: collapse; font-size: 13px; font-variant-numeric: tabular-nums }
th, td { padding: 3px 9px; border-bottom: 1px solid #e8e8e8; overflow-wrap: break-word }
th { vertical-align: bottom; position: sticky; top: 0; background: white }
mark { background: #dcecf7; font-weight: bold; padding: 0 3px }
.warning { background: #fff3cd; padding: 0.7em 1em; font-weight: bold }
pre { overflow-x: auto; margin: 0; padding-bottom: 0.6em; user-select: all }
.lead { font-size: 1.15em; font-weight: bold }
.aside { color: #555; font-size: 13px }
@media print { .long { max-height: none } .hint { display: none }
               pre { white-space: pre-wrap } }
"""


def heading(text: str) -> str:
    return f"<h2>{escape(text)}</h2>"


def paragraph(text: str, warning: bool = False) -> str:
    return f"<p class={'warning' if warning else 'text'}>{escape(text)}</p>"


def lead(text: str) -> str:
    return f"<p class=lead>{escape(text)}</p>"


def verdict(text: str) -> str:
    """Its first sentence is the judgement, and the others give the details."""
    first, stop, rest = text.partition(". ")
    return f"<p>{escape(first + stop)}<span class=aside>{escape(rest)}</span></p>"


def command_line(switches: str) -> str:
    """It is not wrapped, since a browser would break it at a hyphen."""
    return f"<p class=aside>On a command line:</p><pre>{escape(switches)}</pre>"


def aside(text: str) -> str:
    return f"<p class=aside>{escape(text)}</p>"


def table(rows: Sequence[Mapping[str, Any]]) -> str:
    """A long one scrolls, except on paper."""
    if len(rows) <= _ROWS_IN_VIEW:
        return f"<div class=table>{html_table(rows)}</div>" if rows else ""
    hint = f'<p class="aside hint">Scroll the table for all {len(rows):,} rows.</p>'
    return f'<div class="table long">{html_table(rows)}</div>{hint}'


def beside(left: Sequence[str], right: str) -> str:
    """On a narrow page the second column goes below the first."""
    return f"<div class=beside><div>{''.join(left)}</div><div>{right}</div></div>"


def figure(drawing: go.Figure) -> str:
    """Plotly's JSON spells < as an escape, so no label can end the script."""
    config = {"displaylogo": False, "responsive": True, "toImageButtonOptions": {"format": "svg"}}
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
