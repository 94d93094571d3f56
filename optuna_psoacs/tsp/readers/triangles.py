"""Tables that hold one half of a symmetric matrix, with or without its diagonal and its labels."""

import numpy as np

from optuna_psoacs.errors import InputError
from optuna_psoacs.tsp import labels
from optuna_psoacs.tsp.checks import triangle_note
from optuna_psoacs.tsp.instance import Instance
from optuna_psoacs.tsp.limits import MAX_MATRIX_CITIES, check_cities, too_many
from optuna_psoacs.tsp.readers import counts, weights
from optuna_psoacs.tsp.readers.notation import BLANKS, is_far, is_number, is_void
from optuna_psoacs.tsp.readers.options import Options
from optuna_psoacs.tsp.readers.stairs import Step, body_of, in_order, steps_of
from optuna_psoacs.tsp.readers.table import Row, Table, check_not_totals, counts_up
from optuna_psoacs.tsp.text import quoted


def check_size(head: Table, half: str, size: int) -> None:
    """Refuse a triangle that is too large from its first rows. The table has `size` in all."""
    steps = steps_of(head, half)
    longest = max(step.length for step in steps)
    if half == "lower" and len(steps) > 9 and steps[-1].row.line - steps[-9].row.line == 8:
        longest += max(size - len(steps), 0)  # Only then does `size`, which counts lines, hold.
    if longest + (not is_void(steps[-1].own)) > MAX_MATRIX_CITIES:
        raise too_many(matrix=True)


def read_triangle(table: Table, half: str, options: Options) -> Instance:
    check_not_totals(table.rows[-1])
    table = in_order(table.with_rows([row for row in table.rows if not _is_filler(row)]))
    steps = steps_of(table, half)
    span = body_of(steps, half, table.separator)
    above, body, below = steps[: span.start], steps[span.start : span.stop], steps[span.stop :]
    header = _header([step.row for step in above], body, table.separator)
    bare = above[-1].label if above and above[-1].row != header else ""
    diagonal = _has_diagonal(body, header, cornered=table.separator != " " and not bare)
    count = len(body) + (not diagonal)
    check_cities(count, matrix=True)
    named = [step.label for step in body]
    # Without a diagonal, the first or the last city may have a row with nothing but its label.
    if not diagonal and half == "lower" and above and _is_bare(above[-1], body, header):
        named.insert(0, above.pop().label)
    if not diagonal and half == "upper" and below and _is_bare(below[0], body, header):
        named.append(below.pop(0).label)
    _check_rest([step for step in above if step.row != header], below, count)
    if not (diagonal or options.matrix or any(named)):
        _check_not_ids(body)
    rows = [step.distances for step in body]
    values = weights.parse(rows, lambda i, j: body[i].start + j, options.mark, table.separator)
    matrix = np.zeros((count, count))
    triangle = np.tri(count, k=0 if diagonal else -1, dtype=bool)
    for side in (matrix, matrix.T):
        side[triangle if half == "lower" else triangle.T] = values

    def line_of(i: int, j: int) -> int:
        return rows[max(i, j) - (not diagonal) if half == "lower" else min(i, j)].line

    cities = _cities(named, header, count, half, body[0]) if header or any(named) else None
    return weights.instance(matrix, cities, options, line_of, triangle_note(half))


def _is_filler(row: Row) -> bool:
    """The row of the first or the last city, where dashes or NaN fill the other half."""
    return len(cells := set(row.cells)) <= 3 and cells <= BLANKS and row.cell(0) not in ("X", "NA")


def _headings(row: Row) -> list[str]:
    return [cell for cell in row.cells if cell]


def _header(above: list[Row], body: list[Step], separator: str) -> Row | None:
    named = set(labels.keys([step.label for step in body])) - {""}
    for row in reversed(above):
        cells = _headings(row)
        if len(cells) < max(len(body), 2) or (len(cells) == 2 and counts.of_row(row)):
            continue
        if named and 2 * len(named & set(labels.keys(cells))) >= len(named):
            return row
        texts = not any(map(is_number, cells))
        fits = separator != " " or len(cells) == len(body) + (not is_void(body[0].own))
        if not named and (counts_up(cells) or (texts and fits)):
            return row
    return None


def _has_diagonal(body: list[Step], header: Row | None, *, cornered: bool) -> bool:
    """`cornered` says that each heading stands above its own column."""
    own = [step.own for step in body]
    if all(map(is_void, own)) or all(map(is_far, own)):
        return True
    if header and (first := body[0]).label:
        cells, named = _headings(header), [step.label for step in body]
        in_line = len(cells) == len(body) or (cornered and header.cell(first.start) == first.label)
        if in_line and labels.keys(cells[-len(body) :]) == labels.keys(named):
            return True
    if 2 * own.count("0") + 2 * own.count("0.0") > len(own) > 2:
        step = next(step for step in body if not is_void(step.own))
        raise InputError(
            f"line {step.row.line} has {quoted(step.own)} where the other lines of the triangle "
            "have their diagonal's 0; correct it"
        )
    return False


def _is_bare(step: Step, body: list[Step], header: Row | None) -> bool:
    if step.length or not step.label or not body[0].label or step.row == header:
        return False
    if is_number(step.label):  # Or else it is the count.
        return is_number(body[0].label)
    return len(_headings(step.row)) < len(body) or step.row.cell(0) == step.label


def _check_rest(above: list[Step], below: list[Step], count: int) -> None:
    """Around the triangle there may be titles and a count, but no rows that belong to it."""
    stated, strays = [], []
    for step in above:
        if (found := counts.of_row(step.row)) and len(found.numbers) < 3:
            stated.append(found)
        elif step.length > 1 or (step.length and is_void(step.own)):
            strays.append(step)
    for step in strays + below:
        raise InputError(
            f"line {step.row.line} does not fit the triangle; complete the line, or delete it"
        )
    counts.check(stated, count)


def _check_not_ids(body: list[Step]) -> None:
    sides = [step.row.cell(step.start) for step in body]
    top = body[0].distances.cells
    if len(body) > 2 and (counts_up(sides) or (counts_up(top) and top != ["1", "2", "3"])):
        raise InputError(
            f"line {body[0].row.line}: the triangle is ambiguous, as 1, 2, 3 may be ids or "
            "distances; for ids, put them on both the rows and the columns, and for distances "
            "give --columns matrix"
        )


def _cities(named: list[str], header: Row | None, count: int, half: str, first: Step) -> list[str]:
    """Without a diagonal, the rows may lack the city at one end and the columns the other's."""
    heads = _headings(header) if header else []
    if not any(named):
        cornered = header and len(heads) == count + 1 and any(header.cells[: first.start])
        if len(heads) == count or cornered:
            return heads[-count:]
    elif not header and len(named) == count:
        return named
    elif not header:
        raise InputError(
            f"line {first.row.line}: the {'first' if half == 'lower' else 'last'} city of the "
            "triangle has no label; give it a line with nothing but its label"
        )
    else:
        for columns in (heads[-count:], heads[1 - count :]):
            cities = named
            if len(named) < count:
                cities = columns[:1] + named if half == "lower" else named + columns[-1:]
            due = (
                cities if len(columns) == count else cities[:-1] if half == "lower" else cities[1:]
            )
            short = len(columns) < count and first.length and is_void(first.own)
            if labels.keys(columns) == labels.keys(due) and not short:
                return cities
    raise InputError(
        f"line {header.line if header else 1}: the headings are not the triangle's {count} cities "
        "in the order of its rows; check that it is whole, or fill in both halves"
    )
