"""All the roles in a table of places."""

from optuna_psoacs.tsp.readers.options import Options
from optuna_psoacs.tsp.readers.table import headings, side_notes
from optuna_psoacs.tsp.readers.table.cells import SAMPLE, Row, Table, column
from optuna_psoacs.tsp.readers.table.roles import Roles, by_option, coordinates, names, unheaded
from optuna_psoacs.tsp.remedies import Unclear
from optuna_psoacs.tsp.text import quoted


def find(table: Table, options: Options, *, tsplib: bool, dimensions: int | None) -> Roles:
    """`tsplib` says that EOF ended the rows, and `dimensions` is what their count's line gave."""
    given = by_option.find(table, options)
    if given and given.axes:
        roles = _placed(table, given)
    elif found := coordinates.find(table):
        roles = found._replace(columns=found.columns | given.columns) if given else found
    elif given or table.keyed:
        header = table.rows[given.header if given and given.header else 0]
        raise Unclear(
            f"no two of the headings {', '.join(map(quoted, header.cells[:8]))} are known as "
            "coordinates",
            otherwise="head two columns lat and lon, or x and y",
        )
    else:
        roles = Roles(unheaded.guess(table, tsplib, dimensions))
    if roles.header is None and not given:
        unheaded.check_titles(table, list(roles.axes.values()))
    # Naming the coordinates but no id is the way to pass over a faulty column of ids.
    return _with_other_columns(table, roles, ids=not (given and given.axes))


def _placed(table: Table, given: Roles) -> Roles:
    """The option's roles, with the header and the margin that the table has."""
    header = table.header if given.header is None else given.header
    if table.keyed:
        header = 0
    if given.listed:
        # A list that fits the first table of a sheet need not count the empty columns before it.
        rows = table.rows[table.start if header is None else header :]
        span = side_notes.block(rows, [min(side_notes.filled_columns(rows), default=0)])
        if len(span) == given.listed:
            shifted = {role: index + span.start for role, index in given.columns.items()}
            given = Roles(shifted, listed=span.stop)
    if header is not None and not any(map(table.rows[header].cell, given.axes.values())):
        header = None  # It heads another table of the sheet.
    return given._replace(header=header)


def _with_other_columns(table: Table, roles: Roles, *, ids: bool) -> Roles:
    """Add the columns that belong to the table, and find the ids and the names among them."""
    header = Row(0, "") if roles.header is None else table.rows[roles.header]
    rows = table.rows[table.start if roles.header is None else roles.header + 1 :]
    axis = next(iter(roles.axes.values()))
    span = side_notes.block([header, *rows], roles.columns.values())
    beyond = sorted(side_notes.filled_columns(rows) - set(span))
    own = [*span, *(index for index in beyond if side_notes.runs_along(rows, index, axis))]
    own = [index for index in own if index not in headings.route_columns(header.cells)]
    roles = roles._replace(own=sorted(own))
    if roles.listed or not rows:
        return roles
    if headings.UNIT.fullmatch(rows[0].cell(axis)):
        rows = rows[1:]

    def cells_of(index: int, count: int | None) -> list[str]:
        return column((row for row in rows[:count] if row.cell(axis)), index)

    unused = {index: header.cell(index) for index in own if index not in roles.columns.values()}
    if not cells_of(axis, SAMPLE):
        return roles
    found = names.find(unused, cells_of, ids=ids and "id" not in roles.columns)
    return roles._replace(columns=found | roles.columns)
