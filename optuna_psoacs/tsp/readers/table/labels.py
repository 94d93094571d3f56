"""The labels of cities: which are ids, which mean the same city, and how two lists match."""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from typing import Any

from optuna_psoacs.tsp.checks import CellError
from optuna_psoacs.tsp.text import quoted


def as_id(cell: str) -> int | str:
    """Leading zeros stay, as in a postcode. A column of floats writes 7 as 7.0."""
    whole = re.fullmatch(r"(0|[1-9][0-9]{0,17})([.,]00?)?", cell)
    return int(whole[1]) if whole else cell


def ids_or_names(labels: Sequence[str] | None) -> dict[str, Any]:
    """Keywords for `Instance`. Distinct whole numbers are ids, and other labels are names."""
    if not labels:
        return {}
    ids = [as_id(label) for label in labels]
    numbered = len(set(ids)) == len(ids) and all(isinstance(i, int) for i in ids)
    return {"ids": ids} if numbered else {"names": labels}


def keys(labels: Sequence[str]) -> list[str]:
    """The keys are equal for labels that mean the same city."""
    return [unicodedata.normalize("NFKC", str(as_id(label))).casefold() for label in labels]


def paired(rows: Sequence[str], columns: Sequence[str]) -> bool:
    """Whether most cities that label the rows also label the columns."""
    return len(set(keys(rows)) & set(keys(columns))) > len(rows) / 2


def column_order(rows: Sequence[str], columns: Sequence[str]) -> list[int]:
    """The index of each row's own column. A CellError gives the row of a fault."""
    row_keys, column_keys = keys(rows), keys(columns)
    if row_keys == column_keys:
        return list(range(len(rows)))
    times = Counter(column_keys)
    unused = {key: index for index, key in enumerate(column_keys)}
    order = []
    for row, key in enumerate(row_keys):
        if key not in unused or times[key] > 1:
            cause = f"{quoted(rows[row])} has no column of distances of its own"
            remedy = "give each city one row and one column, with the same label"
            raise CellError(f"{cause}; {remedy}", row)
        order.append(unused.pop(key))
    if unused:
        cause = f"the matrix has no full row for {quoted(columns[min(unused.values())])}"
        raise CellError(f"{cause}; fill it in, or delete the column", len(rows) - 1)
    return order
