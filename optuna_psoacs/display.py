"""Results that show as tables and sentences, in a terminal and in a notebook."""

from collections.abc import Mapping, Sequence
from html import escape
from typing import Any

from optuna_psoacs.text import cell, columns

Rows = Sequence[Mapping[str, Any]]  # Their keys are the headings.
Block = str | Rows


class Marked(str):
    """A cell that stands out in HTML."""


class Displayed:
    """A result says what it consists of, and gets its text and its HTML from that.

    A dataclass needs `repr=False`, or it would hide the text behind its fields.
    """

    def blocks(self) -> list[Block]:
        raise NotImplementedError

    def __str__(self) -> str:
        return "\n".join(one if isinstance(one, str) else columns(one) for one in self.blocks())

    def __repr__(self) -> str:
        return str(self)

    def _repr_html_(self) -> str:
        parts = [
            f"<p>{escape(one)}</p>" if isinstance(one, str) else html_table(one)
            for one in self.blocks()
        ]
        # These classes keep Jupyter from reading a name with dollar signs as a formula.
        return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def html_table(rows: Rows) -> str:
    """Text is to the left, and numbers are to the right."""
    sides = ["left" if isinstance(value, str) else "right" for value in rows[0].values()]

    def line(tag: str, values: Any) -> str:
        pairs = zip(sides, map(_html_cell, values), strict=True)
        cells = (f'<{tag} style="text-align:{side}">{text}</{tag}>' for side, text in pairs)
        return f"<tr>{''.join(cells)}</tr>"

    body = "\n".join(line("td", row.values()) for row in rows)
    return f"<table><thead>{line('th', rows[0])}</thead><tbody>\n{body}</tbody></table>"


def _html_cell(value: Any) -> str:
    text = escape(cell(value))
    return f"<mark>{text}</mark>" if isinstance(value, Marked) else text
