"""What the caller says about a file that could be read in two ways."""

import dataclasses
from collections.abc import Mapping
from typing import TypeVar

from optuna_psoacs.errors import InputError
from optuna_psoacs.tsp.text import quoted

Part = TypeVar("Part")


@dataclasses.dataclass(frozen=True)
class Options:
    name: str  # For the instance.
    columns: str | None = None
    mark: str | None = None  # Before decimals.
    encoding: str | None = None
    sheet: str | None = None
    table: str | None = None
    roads: str | None = None

    @property
    def matrix(self) -> bool:
        """Whether the caller says that the file holds one."""
        return (self.columns or "").strip().lower() == "matrix"

    def choose(self, tables: Mapping[str, Part], kind: str) -> Part:
        """The one table of a file, or the one that the caller names."""
        if len(tables) == 1 and (self.table is None or "" in tables):
            return next(iter(tables.values()))
        for title, table in tables.items():
            if title.casefold() == (self.table or "").casefold():
                return table
        titles = [title if title.isidentifier() else quoted(title) for title in list(tables)[:10]]
        cause = f"has no {quoted(self.table)}" if self.table else f"holds {' and '.join(titles)}"
        raise InputError(
            f"this {kind} {cause}; give {' or '.join(f'--table {title}' for title in titles)}"
        )
