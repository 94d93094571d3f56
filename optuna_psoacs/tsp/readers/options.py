"""What the caller says about a file that could be read in two ways."""

import dataclasses
from collections.abc import Mapping
from typing import TypeVar

from optuna_psoacs.tsp.remedies import Unclear
from optuna_psoacs.tsp.text import quoted

Part = TypeVar("Part")
_MOST_SHOWN = 10  # A message lists no more tables than this.


@dataclasses.dataclass(frozen=True)
class Options:
    """The name for the instance, and the keywords of `load_instance`."""

    name: str
    columns: str | None = None
    decimal: str | None = None  # The mark itself, "." or ",".
    encoding: str | None = None
    sheet: str | None = None
    table: str | None = None
    roads: str | None = None

    @property
    def column_words(self) -> list[str]:
        return [word.strip() for word in self.columns.split(",")] if self.columns else []

    def columns_are(self, *words: str) -> bool:
        return tuple(map(str.lower, self.column_words)) == words

    @property
    def declares_matrix(self) -> bool:
        return self.columns_are("matrix")

    def choose_table(self, tables: Mapping[str, Part], kind: str) -> Part:
        """The only table of a file, or the one that the caller names."""
        if len(tables) == 1 and (self.table is None or "" in tables):
            return next(iter(tables.values()))
        for title, table in tables.items():
            if title.casefold() == (self.table or "").casefold():
                return table
        titles = [t if t.isidentifier() else quoted(t) for t in list(tables)[:_MOST_SHOWN]]
        cause = f"has no {quoted(self.table)}" if self.table else f"holds {' and '.join(titles)}"
        raise Unclear(f"this {kind} {cause}", "table", tables)
