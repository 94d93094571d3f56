"""The ways to lay out cities in a table: places, a matrix, a triangle or an edge list."""

from optuna_psoacs.tsp.instance import Instance
from optuna_psoacs.tsp.readers.layouts import edge_list, matrix, places, triangle, triangle_shape
from optuna_psoacs.tsp.readers.options import Options
from optuna_psoacs.tsp.readers.table import count_lines
from optuna_psoacs.tsp.readers.table.cells import TableStream
from optuna_psoacs.tsp.readers.table.roles import by_option, edges


def read_table(stream: TableStream, options: Options) -> Instance:
    """Decide the layout, from the first rows where that is possible, and read the table as that."""
    head = stream.head.with_rows([row for row in stream.head.rows if not count_lines.is_eof(row)])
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
