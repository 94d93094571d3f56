"""Tables that hold one half of a symmetric matrix, with or without its diagonal and its labels."""

from optuna_psoacs.errors import InputError
from optuna_psoacs.tsp import checks, limits
from optuna_psoacs.tsp.instance import Instance
from optuna_psoacs.tsp.readers.layouts import weights
from optuna_psoacs.tsp.readers.layouts.triangle_shape import SplitRow, find_body, split_rows
from optuna_psoacs.tsp.readers.options import Options
from optuna_psoacs.tsp.readers.table import count_lines, labels, side_notes
from optuna_psoacs.tsp.readers.table.cells import Row, Table, column, column_kinds, counts_up, share
from optuna_psoacs.tsp.readers.table.numbers import BLANKS, is_diagonal, is_number, is_void
from optuna_psoacs.tsp.remedies import Unclear
from optuna_psoacs.tsp.text import quoted

_ADJACENT = 9  # If so many rows stand on adjacent lines, the file has a line for each row.


def check_size(head: Table, half: str, size: int) -> None:
    """Refuse a triangle that is too large from its first rows. The file has `size` lines."""
    rows = split_rows(head, half)
    cities = max(len(row.columns) for row in rows)
    if not is_void(rows[-1].nearest):
        cities += 1
    last = head.rows[-_ADJACENT:]
    if half == "lower" and len(rows) > _ADJACENT and last[-1].line - last[0].line < _ADJACENT:
        cities += max(size - len(rows), 0)
    if cities > limits.MAX_MATRIX_CITIES:
        raise limits.too_many(matrix=True)


def read(table: Table, half: str, options: Options) -> Instance:
    side_notes.check_not_totals(table.rows[-1])
    table = _in_order(table.with_rows([row for row in table.rows if not _is_filler(row)]))
    rows = split_rows(table, half)
    span = find_body(rows, half, table.separator)
    above, body, below = rows[: span.start], rows[span.start : span.stop], rows[span.stop :]
    header = _header([split.row for split in above], body, table.separator)
    label_above = above and above[-1].row != header and above[-1].label
    diagonal = _has_diagonal(body, header, aligned=table.separator != " " and not label_above)
    count = len(body) if diagonal else len(body) + 1
    limits.check_cities(count, matrix=True)

    side = [split.label for split in body]
    # Without a diagonal, the first or the last city may have a row with nothing but its label.
    if not diagonal and half == "lower" and above and _is_label_only(above[-1], body, header):
        side.insert(0, above.pop().label)
    if not diagonal and half == "upper" and below and _is_label_only(below[0], body, header):
        side.append(below.pop(0).label)
    _check_surroundings([split for split in above if split.row != header], below, count)
    if not (diagonal or options.declares_matrix or any(side)):
        _check_not_ids(body)

    def line_of(i: int, j: int) -> int:
        # A lower triangle's last row is the last city's, with a diagonal or without.
        return body[max(i, j) - count if half == "lower" else min(i, j)].row.line

    distances, columns = [split.distances for split in body], [split.columns for split in body]
    values = weights.parse(distances, columns, options, table.separator)
    matrix = checks.from_triangle(values, count, lower=half == "lower", diagonal=diagonal)
    cities = _cities(side, header, count, half, body[0])
    return weights.build(matrix, cities, options, line_of, checks.triangle_note(half))


def _is_filler(row: Row) -> bool:
    """The row of the first or the last city, where dashes or NaN fill the other half."""
    cells = set(row.cells)
    return len(cells) <= 3 and cells <= BLANKS and row.cell(0) not in ("X", "NA")


def _in_order(table: Table) -> Table:
    """Where each row's label heads a column, bring the columns into the order of the rows."""
    if table.separator == " ":  # Spaces keep no empty cells, so the columns cannot be told.
        return table
    for index, header in enumerate(table.rows[: table.start]):
        rows, size = table.rows[index + 1 :], header.size
        column_of = {key: i for i, key in enumerate(labels.keys(header.cells)) if key}
        textual = [i for i in column_kinds(rows)[1] if rows[-1].cell(i) not in BLANKS]
        for side in textual[:3]:
            order = [column_of.get(key, -1) for key in labels.keys(column(rows, side))]
            # A heading with no row may be a lost city, so only columns of text are left behind.
            lost = set(column_of.values()) - {*order, *textual}
            complete = -1 not in order and len(set(order)) == len(order) and not lost
            ordered = order == list(range(side + 1, size))
            if complete and not ordered and all(row.width <= size for row in rows):
                padded = ((row.line, row.padded(size)) for row in (header, *rows))
                moved = [Row(n, "\n".join(cells[i] for i in (side, *order))) for n, cells in padded]
                return table.with_rows(table.rows[:index] + moved)
    return table


def _filled(row: Row) -> list[str]:
    return [cell for cell in row.cells if cell]


def _header(above: list[Row], body: list[SplitRow], separator: str) -> Row | None:
    """The nearest row above that repeats the rows' labels, or that can label the columns alone."""
    side = set(labels.keys([split.label for split in body])) - {""}
    cities = len(body) if is_void(body[0].nearest) else len(body) + 1
    for row in reversed(above):
        cells = _filled(row)
        if len(cells) < max(len(body), 2) or (len(cells) == 2 and count_lines.as_count(row)):
            continue
        if side and len(side & set(labels.keys(cells))) >= len(side) / 2:
            return row
        # Spaces also split a title into words, so there the number of cells must be right.
        are_names = not any(map(is_number, cells)) and (separator != " " or len(cells) == cities)
        if not side and (are_names or counts_up(cells)):
            return row
    return None


def _has_diagonal(body: list[SplitRow], header: Row | None, *, aligned: bool) -> bool:
    """`aligned` says that each heading stands above its own column."""
    first, nearest = body[0], [split.nearest for split in body]
    if is_diagonal(nearest):
        return True
    if header and first.label:
        top, side = _filled(header), [split.label for split in body]
        under_own_label = aligned and header.cell(first.columns.start) == first.label
        same_cities = labels.keys(top[-len(body) :]) == labels.keys(side)
        if same_cities and (len(top) == len(body) or under_own_label):
            return True
    if len(body) > 2 and share(cell in ("0", "0.0") for cell in nearest) > 0.5:
        odd = next(split for split in body if not is_void(split.nearest))
        raise InputError(
            f"line {odd.row.line} has {quoted(odd.nearest)} where the other lines of the triangle "
            "have their diagonal's 0; correct it"
        )
    return False


def _is_label_only(split: SplitRow, body: list[SplitRow], header: Row | None) -> bool:
    if split.columns or not split.label or not body[0].label or split.row == header:
        return False
    if is_number(split.label):  # Above rows with names, a number is the count.
        return is_number(body[0].label)
    return len(_filled(split.row)) < len(body) or split.row.cell(0) == split.label


def _check_surroundings(above: list[SplitRow], below: list[SplitRow], cities: int) -> None:
    """Above the triangle there may be titles and a count, but no rows that belong to it."""
    counts, strays = [], []
    for split in above:
        count = count_lines.as_count(split.row)
        if count and len(count.numbers) < 3:
            counts.append(count)
        elif len(split.columns) > 1 or (split.columns and is_void(split.nearest)):
            strays.append(split)
    if strays or below:
        line = (strays + below)[0].row.line
        raise InputError(f"line {line} does not fit the triangle; complete the line, or delete it")
    count_lines.check(counts, cities)


def _check_not_ids(body: list[SplitRow]) -> None:
    side = [split.row.cell(split.columns.start) for split in body]
    top = body[0].distances.cells
    if len(body) > 2 and (counts_up(side) or (counts_up(top) and top != ["1", "2", "3"])):
        raise Unclear(
            f"line {body[0].row.line}: the triangle is ambiguous, as 1, 2, 3 may be "
            "distances or ids",
            values=["matrix"],
            otherwise="for ids, put them on both the rows and the columns",
        )


def _cities(
    side: list[str], header: Row | None, count: int, half: str, first: SplitRow
) -> list[str]:
    """Without a diagonal, the rows may lack the city at one end and the columns the other's."""
    if header is None:
        if any(side) and len(side) < count:
            raise InputError(
                f"line {first.row.line}: the {'first' if half == 'lower' else 'last'} city of the "
                "triangle has no label; give it a line with nothing but its label"
            )
        return side if any(side) else []
    top = _filled(header)
    if not any(side):
        has_corner = len(top) == count + 1 and any(header.cells[: first.columns.start])
        if len(top) == count or has_corner:
            return top[-count:]
    else:
        for columns in (top[-count:], top[1 - count :]):
            cities = side
            if len(side) < count:
                cities = columns[:1] + side if half == "lower" else side + columns[-1:]
            due = cities
            if len(columns) < count and not is_void(first.nearest):
                due = cities[:-1] if half == "lower" else cities[1:]
            if labels.keys(columns) == labels.keys(due):
                return cities
    raise InputError(
        f"line {header.line}: the headings are not the triangle's {count} cities "
        "in the order of its rows; check that it is whole, or fill in both halves"
    )
