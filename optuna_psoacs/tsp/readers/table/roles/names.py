"""Which columns hold the places' ids and names: those that tell the places apart."""

import re
from collections.abc import Callable

from optuna_psoacs.tsp.readers.table import headings
from optuna_psoacs.tsp.readers.table.cells import SAMPLE, share
from optuna_psoacs.tsp.readers.table.numbers import is_number
from optuna_psoacs.tsp.readers.table.side_notes import NOTE

# The patterns for headings are matched against their words, in lower case and with spaces.
_ID = re.compile(r".* (id|no|nr|num|number)|(id|no|nr) .*|(stop|store|site|node|object|f|u)id")
_NO_ID = re.compile(r"\b((tele)?phone|tel|fax|mobile|house|street|floor|of)\b")
_PLAIN_NAME = re.compile(r"name|nom|nombre|nome")
_AREA = re.compile(
    r"\b(city|town|ort|stadt|ville|ciudad|place|location)$|^(city|town|country|region)"
)
_DETAIL = re.compile(rf"\b({NOTE}|desc\w*|code|id|\w*phone|tel|hours|colou?r|zip|postcode)\b")
# These cells are dates, times, phone numbers, links, e-mail addresses and lists.
_DETAIL_CELL = re.compile(r"[\d\W_TZ]*|https?:.*|\S+@\S+|\[.*\]")
_NEARLY_AS_MANY = 0.8  # A name may repeat in one place of five, as a chain's shops do.
_MOST_COMPARED = 2_000  # So many places are enough to show which column repeats itself.

# Given a column's index and a number of places, or None for all, this returns their cells.
CellsOf = Callable[[int, int | None], list[str]]


def find(heading_at: dict[int, str], cells_of: CellsOf, *, ids: bool) -> dict[str, int]:
    """The roles id and name among the columns in `heading_at`, the likelier ones first."""
    found = {}
    if ids and (index := _id_column(heading_at, cells_of)) is not None:
        found["id"] = index
    others = {index: h for index, h in heading_at.items() if index not in found.values()}
    if (index := _name_column(others, cells_of)) is not None:
        found["name"] = index
    return found


def _id_column(heading_at: dict[int, str], cells_of: CellsOf) -> int | None:
    """A heading such as stop_id counts only above distinct cells, since zone_id looks the same."""
    plain = [index for index, heading in heading_at.items() if headings.role(heading) == "id"]
    spelt = _spelt(heading_at)
    qualified = [
        i for i, words in spelt.items() if _ID.fullmatch(words) and not _NO_ID.search(words)
    ]
    for index in plain + qualified:
        cells = cells_of(index, None)
        if all(cells) and len(set(cells)) == len(cells):
            return index
    # A column that is plainly called id keeps the role, so that its fault is reported.
    return plain[0] if plain else None


def _name_column(heading_at: dict[int, str], cells_of: CellsOf) -> int | None:
    """The first candidate that tells about as many places apart as the best one does."""
    spelt = _spelt(heading_at)
    titled = [i for i, h in heading_at.items() if headings.role(h) == "name" or spelt[i] == "title"]
    titled.sort(key=lambda index: not _PLAIN_NAME.fullmatch(spelt[index]))
    titled = [index for index in titled if any(cells_of(index, _MOST_COMPARED))]
    texts = [i for i in heading_at if i not in titled and _is_distinct_text(cells_of(i, SAMPLE))]
    details = [index for index in texts if _is_detail(spelt[index], cells_of(index, SAMPLE))]
    candidates = titled + [index for index in texts if not (titled and index in details)]
    if not candidates:
        return None

    # A heading such as City often names an area with several places, so it must match the best.
    areas = [index for index in titled if _AREA.search(spelt[index])]
    distinct = {}
    for index in candidates:
        cells = cells_of(index, _MOST_COMPARED)
        # A place with no name is shown by its id, so gaps in a column of names confuse nobody.
        gaps = cells.count("") if index in titled and index not in areas else 0
        distinct[index] = (len(set(cells) - {""}) + gaps) / len(cells)
    best = max(distinct.values())
    needed = {index: best if index in areas else _NEARLY_AS_MANY * best for index in candidates}
    choice = next(index for index in candidates if distinct[index] >= needed[index])
    all_alike = len(set(cells_of(choice, SAMPLE))) == 1
    if details and best <= 0.5 and (choice in areas or all_alike):
        return details[0]  # Even a code is of more use than a name that most places share.
    return choice


def _spelt(heading_at: dict[int, str]) -> dict[int, str]:
    return {index: " ".join(headings.words(heading)) for index, heading in heading_at.items()}


def _is_distinct_text(cells: list[str]) -> bool:
    is_text = share(not is_number(cell) and not cell.startswith('["') for cell in cells if cell)
    return is_text > 0.5 and len(set(cells)) > len(cells) / 2


def _is_detail(words: str, cells: list[str]) -> bool:
    """Whether a column tells something about a place that nobody would call it by."""
    return bool(_DETAIL.search(words)) or share(map(_DETAIL_CELL.fullmatch, cells)) > 0.5
