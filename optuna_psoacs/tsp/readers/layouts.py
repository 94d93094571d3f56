"""Which layout a table has: pairs, a triangle, a square matrix or places."""

import dataclasses

from optuna_psoacs.tsp.instance import Instance
from optuna_psoacs.tsp.readers import (
    columns,
    counts,
    matrices,
    pairs,
    places,
    stairs,
    triangles,
    unheaded,
)
from optuna_psoacs.tsp.readers.columns import Choice
from optuna_psoacs.tsp.readers.options import Options
from optuna_psoacs.tsp.readers.table import Source


def read_table(source: Source, options: Options) -> Instance:
    head = source.head.with_rows([row for row in source.head.rows if not counts.is_eof(row)])
    choice = columns.choose(head, options) if options.columns and not options.matrix else None
    half = None if choice else stairs.find_half(head, declared=options.matrix)
    if half:
        triangles.check_size(head, half, source.size)
        return triangles.read_triangle(counts.before_eof(source.table()), half, options)
    if not choice:
        matrices.check_size(head, source.size, declared=options.matrix)
    may_be_pairs = "distance" in choice.columns if choice else not options.matrix
    if may_be_pairs and (found := pairs.find_columns(head, source.size, choice)):
        return pairs.read_pairs(source.rows(), head, found, options)
    whole = source.table()
    table, stated = counts.take(counts.before_eof(whole), options.columns)
    if options.matrix or (not choice and matrices.is_matrix(table)):
        instance = matrices.read_matrix(table, options)
    else:
        dimensions = next((c.numbers[1] for c in stated if len(c.numbers) == 2), None)
        # The option is looked up again, since the count's line is gone.
        choice = columns.choose(table, options) if choice else places.find_columns(table)
        tsplib = counts.is_eof(whole.rows[-1])
        guess = choice or Choice(
            unheaded.guess_columns(table, tsplib=tsplib, dimensions=dimensions), None
        )
        instance = places.read_places(table, guess, options)
    counts.check(stated, len(instance))
    if instance.matrix is None and stated and len(stated[-1].numbers) > 1:
        return dataclasses.replace(instance, note=f"line {stated[-1].line} taken for the count")
    return instance
