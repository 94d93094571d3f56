"""The option --columns: the wanted headings, or what each column holds in order."""

from typing import NamedTuple

from optuna_psoacs.errors import InputError
from optuna_psoacs.tsp import doubts, headings
from optuna_psoacs.tsp.readers import positions
from optuna_psoacs.tsp.readers.options import Options
from optuna_psoacs.tsp.readers.table import SAMPLE, Columns, Row, Table, column_kinds
from optuna_psoacs.tsp.text import quoted

_PAIRS = {"from", "to", "distance"}
_COMPLETE = ({"x", "y"}, {"x", "y", "z"}, {"lat", "lon"}, _PAIRS, *({r} for r in positions.ROLES))


class Choice(NamedTuple):
    columns: Columns
    header: int | None  # The row in which the headings were found, if they were named.
    listed: int = 0  # The number of columns, if they were listed in order.

    def check_width(self, model: Row, skipped: int = 0) -> None:
        """A list that is too short may have been meant for other columns."""
        if self.listed + skipped < model.width:
            raise InputError(
                f"line {model.line} has {model.width} columns and --columns lists {self.listed}; "
                "give the wanted headings, or list all columns in order, with - for one to skip"
            )


def choose(table: Table, options: Options) -> Choice:
    words = [word.strip() for word in (options.columns or "").split(",")]
    if len(words) == 1 and words[0].lower() in positions.ROLES:
        return _position_column(table, words[0].lower())
    in_order, named = _in_order(words), _by_heading(table, words)
    if named is None:
        if in_order is None:
            raise _unusable(options.columns or "")
        return Choice(in_order, None, len(words))
    header, found = named
    if in_order is None:
        return Choice(_roles(table, header, words, found), header)
    row = table.rows[header]
    if any(len(places) > 1 for places in found):
        return Choice(in_order, None, len(words))
    columns = _roles(table, header, words, found)
    if len(words) < row.width or set(_axes(columns).values()) != set(_axes(in_order).values()):
        return Choice(columns, header)
    # A full list that only swaps the axes is how wrong headings are overruled.
    if columns.get("lat") != in_order.get("lat"):
        doubts.warn(
            f"{options.name}: --columns lists every column in order, so "
            f"{quoted(row.cell(in_order['lat']))} is taken for the latitude; "
            "leave the option out to go by the headings"
        )
    return Choice(in_order, None, len(words))


def _axes(columns: Columns) -> Columns:
    return {role: index for role, index in columns.items() if role not in ("id", "name")}


def _word_role(word: str) -> str | None:
    return word.lower() if word.lower() in (*_PAIRS, *positions.ROLES) else headings.word_role(word)


def _in_order(words: list[str]) -> Columns | None:
    # Beside from and to, any word may stand for the distance: km, minutes, cost.
    other = "distance" if {"from", "to"} <= set(map(str.lower, words)) else ""
    used = [(_word_role(w) or other, i) for i, w in enumerate(words) if w not in ("-", "")]
    columns = dict(used)
    plain = len(columns) == len(used) and "=" not in "".join(words)
    return columns if plain and set(_axes(columns)) in _COMPLETE else None


def _by_heading(table: Table, words: list[str]) -> tuple[int, list[list[int]]] | None:
    """The first row in which each word is a heading, and the columns that each may mean."""
    if {"-", ""} & set(words):
        return None
    for index, row in enumerate(table.rows[:SAMPLE]):
        cells = row.cells
        found = []
        for word in words:
            if not (places := _places_of(word, cells)):
                break
            found.append(places)
        else:
            return index, found
    return None


def _split(word: str) -> tuple[str | None, str]:
    """The role and the heading of `lat=Breite`."""
    before, equals, heading = word.partition("=")
    role = _word_role(before.strip()) if equals else None
    return (role, heading.strip()) if role else (None, word)


def _places_of(word: str, cells: list[str]) -> list[int]:
    heading = " ".join(_split(word)[1].split()).casefold()
    exact = [i for i, cell in enumerate(cells) if cell.casefold() == heading]
    if exact or not (role := _word_role(word)):
        return exact
    return [i for i, cell in enumerate(cells) if _heading_role(cell) == role]


def _heading_role(heading: str) -> str | None:
    role = headings.role(heading)
    end = headings.end_role(heading) if role in (None, "name", "id") else None
    return headings.cell_role(heading) or end or role


def _roles(table: Table, header: int, words: list[str], found: list[list[int]]) -> Columns:
    """A heading of no known meaning takes the role that its cells leave open."""
    row, below = table.rows[header], table.rows[header + 1 :]
    for word, places in zip(words, found, strict=True):
        if len(places) > 1:
            raise InputError(
                f"line {row.line}: {quoted(word)} may be column {places[0] + 1} or "
                f"{places[1] + 1}; give --columns every column in order, with - for one to skip"
            )
    numeric = column_kinds(below)[0]
    indices = [places[0] for places in found]
    roles = [_split(word)[0] or _word_role(word) or _heading_role(word) for word in words]
    numbers = [k for k, i in enumerate(indices) if not roles[k] and i in numeric]
    texts = [k for k, i in enumerate(indices) if not roles[k] and i not in numeric]
    for k in list(texts):
        if below and positions.is_position(below[0].cell(indices[k])):
            roles[k] = positions.guess_role(below, indices[k], "")
            texts.remove(k)
    if len(numbers) == 1 and not {"x", "y", "lat", *positions.ROLES} & set(roles):
        open_roles = [["distance"], [end for end in ("from", "to") if end not in roles]]
    else:
        open_roles = [["x", "y"] if len(numbers) == 2 else ["id"], ["name"]]
    for unknown, spare in zip((numbers, texts), open_roles, strict=True):
        for k, role in zip(unknown, spare, strict=False):
            roles[k] = role
    columns = {role: index for role, index in zip(roles, indices, strict=True) if role}
    whole = len(columns) == len(words) == len(set(indices))
    if not whole or set(_axes(columns)) not in (*_COMPLETE, {"distance"}):
        raise InputError(
            f"--columns is {quoted(','.join(words))}, which does not say what each of these "
            "headings holds; write the meaning before it, such as id=Nr,lat=Breite,lon=Länge"
        )
    return columns


def _position_column(table: Table, role: str) -> Choice:
    if found := positions.find_column(table):
        column, first = found
        return Choice({role: column}, first - 1 if first else None)
    return Choice({role: 0}, None, 1)


def _unusable(option: str) -> InputError:
    return InputError(
        f"--columns is {quoted(option)}; give matrix, headings that the file has, or the columns "
        "in order: x and y, lat and lon, or from, to and distance, any of z, id and name, "
        "and - for one to skip"
    )
