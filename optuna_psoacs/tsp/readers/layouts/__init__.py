"""The ways to lay out cities in a table: places, a matrix, a triangle or an edge list."""

import dataclasses

from optuna_psoacs.tsp.instance import Instance
from optuna_psoacs.tsp.looks import TableStyle
from optuna_psoacs.tsp.readers.layouts import (
    edge_list,
    matrix,
    places,
    second_labels,
    triangle,
    triangle_shape,
    weights,
)
from optuna_psoacs.tsp.readers.options import Options
from optuna_psoacs.tsp.readers.table import count_lines, numbers
from optuna_psoacs.tsp.readers.table.cells import SAMPLE, Table, TableStream
from optuna_psoacs.tsp.readers.table.roles import by_option, edges, proposals
from optuna_psoacs.tsp.remedies import Unclear


def read_table(stream: TableStream, options: Options) -> Instance:
    """Decide the layout, from the first rows where that is possible, and read the table as that."""
    may_be_matrix = options.declares_matrix or not options.columns
    if second := may_be_matrix and second_labels.find(stream.head):
        instance = _read_with_remedies(second.removed(stream), options)
        return _with_style(second.restored(instance), stream.head, options)
    return _with_style(_read_with_remedies(stream, options), stream.head, options)


def _read_with_remedies(stream: TableStream, options: Options) -> Instance:
    head = stream.head.with_rows([row for row in stream.head.rows if not count_lines.is_eof(row)])
    try:
        return _read(stream, head, options)
    except Unclear as error:
        if error.option == "columns" and not error.values:
            error.values = proposals.for_table(head)
        raise


def _with_style(instance: Instance, head: Table, options: Options) -> Instance:
    """A text's separator and decimal mark are kept, for writing the route in the same way."""
    if not head.separator:
        return instance
    cells = (cell for row in head.rows for cell in row.cells[:SAMPLE])
    mark, is_guess = numbers.usual_mark(cells, head.separator)
    # Tabs come from a spreadsheet, which may set off thousands with a point. Degrees have none.
    is_guess &= head.separator == "\t" and instance.metric != "great_circle"
    if is_guess and mark == "." and not options.decimal:
        instance = weights.with_note(instance, "decimal points (if not, --decimal comma)")
    mark = options.decimal or mark
    is_european = head.separator == ";" or (mark == "," and head.separator != ",")
    return dataclasses.replace(instance, style=TableStyle(";" if is_european else ",", mark))


def _read(stream: TableStream, head: Table, options: Options) -> Instance:
    given = by_option.find(head, options)
    declared = options.declares_matrix
    may_be_matrix = given is None and not head.keyed
    if may_be_matrix:
        if half := triangle_shape.find_half(head, declared=declared):
            triangle.check_size(head, half, stream.size)
            return triangle.read(count_lines.without_eof(stream.whole()), half, options)
        matrix.check_size(head, stream.size, declared=declared)
    if not declared and (roles := edges.find(head, stream.size, given)):
        return edge_list.read(stream, head, roles, options)

    whole = stream.whole()
    table, counts = count_lines.split_off(count_lines.without_eof(whole), options)
    if may_be_matrix:
        table = matrix.with_diagonal(table)
    if declared or (may_be_matrix and matrix.is_matrix(table)):
        instance = matrix.read(table, options)
    else:
        instance = places.read(table, counts, options, tsplib=count_lines.is_eof(whole.rows[-1]))
    count_lines.check(counts, len(instance))
    if len(instance) == 1:
        places.check_single(table)
    return instance
