"""Which columns hold the places' ids and names: those that tell the places apart."""

import re
from collections import Counter
from collections.abc import Callable
from typing import NamedTuple

from optuna_psoacs.tsp.readers.table import headings
from optuna_psoacs.tsp.readers.table.cells import SAMPLE, share
from optuna_psoacs.tsp.readers.table.numbers import is_number
from optuna_psoacs.tsp.readers.table.side_notes import NOTE

# These patterns are matched against a heading's words, in lower case and with spaces.
_ID = re.compile(r".* (id|no|nr|num|number)|(id|no|nr) .*|(stop|store|site|node|object|f|u)id")
_NO_ID = re.compile(r"\b((tele)?phone|tel|fax|mobile|house|street|floor|of)\b")
_PLAIN_NAME = re.compile(r"name|nom|nombre|nome")
_AREA = re.compile(r"(city|town|ort|stadt|ville|ciudad|country|region)\b|(place|location)$")
_SECOND_CHOICE = re.compile(r"ad?dr|street|manager|owner|contact|driver|operator")
_DETAIL = re.compile(rf"\b({NOTE}|desc\w*|code|id|\w*phone|tel|hours|colou?r|zip|postcode)\b")
# Such cells are dates, times, phone numbers, links, e-mail addresses and lists.
_DETAIL_CELL = re.compile(r"[\d\W_TZ]*|https?:.*|[^\s@]+@\S+|\[.*\]")
_NEARLY_AS_MANY = 0.8  # A name may repeat in one place of five, as a chain's shops do.
_MOST_COMPARED = 2_000  # So many places are enough to show which column repeats itself.

# Given a column's index and a number of places, or None for all, this returns their cells.
CellsOf = Callable[[int, int | None], list[str]]


class _Column(NamedTuple):
    number: int
    role: str | None  # This is what the heading alone says.
    words: str
    cells: list[str]

    @property
    def is_headed_as_name(self) -> bool:
        is_name = self.role == "name" or self.words == "title"
        return is_name and any(self.cells) and not _SECOND_CHOICE.search(self.words)

    @property
    def is_area(self) -> bool:
        """A heading such as City often names an area that holds several of the places."""
        return self.role == "name" and bool(_AREA.match(self.words))

    @property
    def is_varied_text(self) -> bool:
        sample = self.cells[:SAMPLE]
        texts = share(not is_number(cell) and not cell.startswith('["') for cell in sample if cell)
        return texts > 0.5 and len(set(sample)) > len(sample) / 2

    @property
    def is_detail(self) -> bool:
        """Whether it tells something about a place that nobody would call the place by."""
        by_cells = share(map(_DETAIL_CELL.fullmatch, self.cells[:SAMPLE])) > 0.5
        return by_cells or bool(_DETAIL.search(self.words))

    @property
    def distinct(self) -> float:
        """The share of the places that it tells apart."""
        count = len(set(self.cells) - {""})
        if _PLAIN_NAME.fullmatch(self.words):  # A place with no name is shown by its id.
            count += self.cells.count("")
        return count / len(self.cells)


def find(heading_at: dict[int, str], cells_of: CellsOf, *, ids: bool) -> dict[str, int]:
    """The roles id and name among the columns in `heading_at`. The earlier one wins a tie."""
    columns = []
    for index, heading in heading_at.items():
        words, cells = " ".join(headings.words(heading)), cells_of(index, _MOST_COMPARED)
        columns.append(_Column(index, headings.role(heading), words, cells))
    id_column = _id_column(columns, cells_of) if ids else None
    found = {"id": id_column, "name": _name_column(columns, id_column)}
    return {role: column.number for role, column in found.items() if column}


def _id_column(columns: list[_Column], cells_of: CellsOf) -> _Column | None:
    """A heading such as stop_id counts only above distinct cells, since zone_id looks the same."""
    plain = [column for column in columns if column.role == "id"]
    qualified = [c for c in columns if _ID.fullmatch(c.words) and not _NO_ID.search(c.words)]
    # Beside stop_name and stop_lat, stop_id goes before parent_id.
    prefixes = Counter(column.words.partition(" ")[0] for column in columns)
    qualified.sort(key=lambda column: -prefixes[column.words.partition(" ")[0]])
    for column in plain + qualified:
        cells = cells_of(column.number, None)
        if all(cells) and len(set(cells)) == len(cells):
            return column
    # A column that is plainly called id keeps the role, so that its fault is reported.
    return plain[0] if plain else None


def _name_column(columns: list[_Column], id_column: _Column | None) -> _Column | None:
    """The first candidate that tells about as many places apart as the best one does."""
    headed = [column for column in columns if column.is_headed_as_name]
    headed.sort(key=lambda column: not _PLAIN_NAME.fullmatch(column.words))
    texts = [c for c in columns if c.is_varied_text and not c.is_headed_as_name]
    texts.sort(key=lambda column: bool(_SECOND_CHOICE.search(column.words)))
    # A detail cannot displace a column that is headed as the name.
    details = [column for column in texts if headed and column.is_detail]
    candidates = [c for c in headed + texts if c not in details and c is not id_column]
    if not candidates:
        return None
    best = max(column.distinct for column in candidates)
    choice = next(
        column
        for column in candidates
        if column.distinct >= (best if column.is_area else _NEARLY_AS_MANY * best)
    )
    # Even a code is of more use than a name that most places share.
    is_useless = best <= 0.5 and (choice.is_area or len(set(choice.cells)) == 1)
    return details[0] if is_useless and details else choice
