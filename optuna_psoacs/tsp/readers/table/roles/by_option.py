"""The option --columns, which gives the wanted headings or what each column holds in order."""

from optuna_psoacs.errors import InputError
from optuna_psoacs.tsp import input_warnings
from optuna_psoacs.tsp.readers.options import Options
from optuna_psoacs.tsp.readers.table import headings
from optuna_psoacs.tsp.readers.table.cells import SAMPLE, Row, Table, column_kinds
from optuna_psoacs.tsp.readers.table.positions import is_position
from optuna_psoacs.tsp.readers.table.roles import EDGE, LABELS, POSITIONS, Roles, coordinates
from optuna_psoacs.tsp.remedies import Unclear
from optuna_psoacs.tsp.text import quoted

# Each of these sets of roles is enough to give the distances.
_COMPLETE = ({"x", "y"}, {"x", "y", "z"}, {"lat", "lon"}, set(EDGE), *({r} for r in POSITIONS))
_PARTNER = {"x": "y", "y": "x", "lat": "lon", "lon": "lat"}


def find(table: Table, options: Options) -> Roles | None:
    """The roles that the option gives, which may be only the name, the id or the distance."""
    words = options.column_words
    if not words or options.declares_matrix:
        return None
    if len(words) == 1 and words[0].lower() in POSITIONS:
        return _position_column(table, words[0].lower())
    in_order, headed = _in_order(words), _find_headings(table, words)
    if headed is None:
        if in_order is None:
            raise _unknown(options)
        return in_order
    header, matches = headed
    if in_order is None:
        return _by_heading(table, header, words, matches)

    # Words such as lat,lon can be both. They are a list in order if they cover every column.
    if any(len(indices) > 1 for indices in matches):
        return in_order
    by_heading, row = _by_heading(table, header, words, matches), table.rows[header]
    same_columns = set(_measured(by_heading).values()) == set(_measured(in_order).values())
    if len(words) < row.width or not same_columns:
        return by_heading
    if by_heading.columns.get("lat") != in_order.columns.get("lat"):
        input_warnings.warn(
            f"{options.name}: --columns lists every column in order, so "
            f"{quoted(row.cell(in_order.columns['lat']))} is taken for the latitude; "
            "leave the option out to go by the headings"
        )
    return in_order


def find_labels(cells: list[str], options: Options) -> dict[str, int]:
    """The properties of a map that name=… and id=… choose."""
    wanted = [pair for pair in map(_split, options.column_words) if pair[0] in LABELS]
    found = {role: i for role, heading in wanted for i in _headed(heading, cells)[:1]}
    # An option that also gives coordinates may be meant for the tables in the same folder.
    if len(found) < len(wanted) == len(options.column_words):
        raise Unclear(
            f"--columns is {quoted(options.columns or '')}, and the places have no such property",
            values=[f"{wanted[0][0]}={cell}" for cell in cells],
            otherwise="leave the option out",
        )
    return found


def check_width(roles: Roles, model: Row) -> None:
    """A list that is too short may have been meant for other columns."""
    if 0 < roles.listed < model.width:
        raise Unclear(
            f"line {model.line} has {model.width} columns and --columns lists {roles.listed}",
            otherwise="list all columns in order, with - for one to skip",
        )


def _measured(roles: Roles) -> dict[str, int]:
    """The columns that decide the distances."""
    return {role: index for role, index in roles.columns.items() if role not in LABELS}


def _role_of(word: str) -> str:
    """The role that a word of the option stands for, or an empty text."""
    word = word.lower()
    return word if word in (*EDGE, *POSITIONS) else headings.ROLE_OF_WORD.get(word, "")


def _split(word: str) -> tuple[str, str]:
    """The role and the heading of `lat=Breite`. Any other word is a heading with no role."""
    before, equals, heading = word.partition("=")
    role = _role_of(before.strip()) if equals else ""
    return (role, heading.strip()) if role else ("", word)


def _in_order(words: list[str]) -> Roles | None:
    # Beside from and to, any word may stand for the distance: km, minutes, cost.
    other = "distance" if {"from", "to"} <= set(map(str.lower, words)) else ""
    used = [(_role_of(w) or other, i) for i, w in enumerate(words) if w not in ("-", "")]
    roles = Roles(dict(used), listed=len(words))
    plain = len(roles.columns) == len(used) and "=" not in "".join(words)
    return roles if plain and set(_measured(roles)) in _COMPLETE else None


def _find_headings(table: Table, words: list[str]) -> tuple[int, list[list[int]]] | None:
    """The first row in which each word is a heading, and the columns that each may mean."""
    if {"-", ""} & set(words):
        return None
    for index, row in enumerate(table.rows[:SAMPLE]):
        if all(_matches(word, row) for word in words):
            return index, [_matches(word, row) for word in words]
    return None


def _headed(heading: str, cells: list[str]) -> list[int]:
    wanted = " ".join(heading.split()).casefold()
    return [index for index, cell in enumerate(cells) if cell.casefold() == wanted]


def _matches(word: str, row: Row) -> list[int]:
    """The columns with this very heading, or else those whose headings mean the same."""
    exact, role = _headed(_split(word)[1], row.cells), _role_of(word)
    if exact or not role:
        return exact
    return [index for index, meaning in enumerate(_meanings(row)) if meaning == role]


def _meanings(row: Row) -> list[str]:
    found = []
    for cell, role in zip(row.cells, headings.roles(row.cells), strict=True):
        end = headings.end_role(cell) if role is None or role in LABELS else None
        found.append(headings.position_role(cell) or end or role or "")
    return found


def _by_heading(table: Table, header: int, words: list[str], matches: list[list[int]]) -> Roles:
    row, below = table.rows[header], table.rows[header + 1 :]
    meanings = _meanings(row)
    role_at: dict[int, str] = {}
    for word, (index, *others) in zip(words, matches, strict=True):
        if others:
            raise Unclear(
                f"line {row.line}: {quoted(word)} may be column {index + 1} or {others[0] + 1}",
                otherwise="list all columns in order, with - for one to skip",
            )
        # The role before "=" decides, or else the word itself, or else the column's heading.
        found = _split(word)[0], _role_of(word)
        role_at[index] = next(filter(None, found), meanings[index])
    role_at |= _open_roles(role_at, below)
    roles = Roles({role: index for index, role in role_at.items() if role}, header)
    each_has_a_role = len(roles.columns) == len(words)
    if len(roles.axes) == 1 and meanings.count(partner := _PARTNER.get(min(roles.axes), "?")) == 1:
        roles.columns[partner] = meanings.index(partner)
    if not each_has_a_role or set(_measured(roles)) not in (*_COMPLETE, {"distance"}, set()):
        raise Unclear(
            f"--columns is {quoted(','.join(words))}, which does not say what each of these "
            "headings holds",
            otherwise="write the meaning before it, as in role=heading",
        )
    return roles


def _open_roles(role_at: dict[int, str], rows: list[Row]) -> dict[int, str]:
    """A heading of no known meaning takes the role that its cells and the others leave open."""
    numeric, _ = column_kinds(rows)
    found, numbers, texts = {}, [], []
    for index in (index for index, role in role_at.items() if not role):
        if index in numeric:
            numbers.append(index)
        elif rows and is_position(rows[0].cell(index)):
            found[index] = coordinates.position_role(rows, index, "")
        else:
            texts.append(index)
    taken = {*role_at.values(), *found.values()}
    if len(numbers) == 1 and not taken & {"x", "y", "lat", *POSITIONS}:
        for_numbers, for_texts = ["distance"], [end for end in ("from", "to") if end not in taken]
    else:
        for_numbers, for_texts = ["x", "y"] if len(numbers) == 2 else ["id"], ["name"]
    found.update(zip(numbers, for_numbers, strict=False))
    found.update(zip(texts, for_texts, strict=False))
    return found


def _position_column(table: Table, role: str) -> Roles:
    if found := coordinates.find_positions(table):
        index, first = found
        return Roles({role: index}, first - 1 if first else None)
    return Roles({role: 0}, listed=1)


def _unknown(options: Options) -> InputError:
    return Unclear(
        f"--columns is {quoted(options.columns or '')}, which fits no reading of this table",
        otherwise="name headings that the file has, or the columns in order: x and y, lat and lon, "
        "or from, to and distance, any of z, id and name, and - for one to skip",
    )
