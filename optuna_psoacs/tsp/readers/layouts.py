"""Which layout a table has: pairs, a triangle, a square matrix or places."""

import dataclasses

from optuna_psoacs.errors import InputError
from optuna_psoacs.tsp.headings import NUMBER_LIKE
from optuna_psoacs.tsp.instance import Instance
from optuna_psoacs.tsp.readers import (
    columns,
    counts,
    matrices,
    pair_columns,
    pairs,
    place_columns,
    places,
    stairs,
    triangles,
    unheaded,
)
from optuna_psoacs.tsp.readers.columns import Choice
from optuna_psoacs.tsp.readers.options import Options
from optuna_psoacs.tsp.readers.table import Source, Table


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
    if may_be_pairs and (found := pair_columns.find_columns(head, source.size, choice)):
        return pairs.read_pairs(source.rows(), head, found, options)
    whole = source.table()
    table, stated = counts.take(counts.before_eof(whole), options.columns)
    table = table if choice else matrices.with_diagonal(table)
    if options.matrix or (not choice and matrices.is_matrix(table)):
        instance = matrices.read_matrix(table, options)
    else:
        dimensions = next((c.numbers[1] for c in stated if len(c.numbers) == 2), None)
        # The option is looked up again, since the count's line is gone.
        choice = columns.choose(table, options) if choice else place_columns.find_columns(table)
        tsplib = counts.is_eof(whole.rows[-1])
        guess = choice or Choice(
            unheaded.guess_columns(table, tsplib=tsplib, dimensions=dimensions), None
        )
        instance = places.read_places(table, guess, options)
    counts.check(stated, len(instance))
    if len(instance) == 1 and table.header is None:
        _check_alone(table)
    if instance.matrix is None and stated and len(stated[-1].numbers) > 1:
        return dataclasses.replace(instance, note=f"line {stated[-1].line} taken for the count")
    return instance


def _check_alone(table: Table) -> None:
    """A single city below lines with numbers is more likely the end of something else."""
    for row in table.rows[1:-1]:
        if any(map(NUMBER_LIKE.fullmatch, row.cells)):
            raise InputError(f"line {row.line} is neither a title nor a city; correct or delete it")
