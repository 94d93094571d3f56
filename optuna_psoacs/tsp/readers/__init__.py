"""One format a file. `read` decides which of them reads a file's content."""

from optuna_psoacs.errors import InputError
from optuna_psoacs.tsp.instance import Instance
from optuna_psoacs.tsp.readers.delimited import split_table
from optuna_psoacs.tsp.readers.keywords import is_tsplib
from optuna_psoacs.tsp.readers.matrices import is_matrix, read_matrix
from optuna_psoacs.tsp.readers.notation import decimal_mark
from optuna_psoacs.tsp.readers.places import read_places
from optuna_psoacs.tsp.readers.tsplib import read_tsplib
from optuna_psoacs.tsp.readers.workbook import read_workbook
from optuna_psoacs.tsp.text import decode


def read(
    data: bytes,
    name: str,
    columns: str | None,
    decimal: str | None,
    encoding: str | None,
    sheet: str | None,
) -> Instance:
    mark = decimal_mark(decimal)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("this is an old or encrypted workbook; save it as .xlsx or CSV")
    if data.startswith(b"PK\x03\x04"):
        table = read_workbook(data, sheet, mark)
    elif is_tsplib(text := decode(data, encoding)):
        return read_tsplib(text, name)
    else:
        table = split_table(text)
    declared = columns is not None and columns.strip().lower() == "matrix"
    if declared or (not columns and is_matrix(table)):
        return read_matrix(table, name, mark, declared=declared)
    return read_places(table, name, columns, mark)
