"""The problems that tsplib95 loads."""

import re
from typing import Any

from optuna_psoacs.errors import InputError
from optuna_psoacs.tsp.instance import Instance
from optuna_psoacs.tsp.limits import check_cities
from optuna_psoacs.tsp.readers.tsplib import read_tsplib


def read_problem(problem: Any, name: str) -> Instance:
    """Through its text, so that it meets every check that its file would."""
    fields = {k: v for k, v in problem.as_keyword_dict().items() if k not in ("NAME", "COMMENT")}
    if not fields:
        raise InputError(
            "it is empty, as tsplib95 leaves it for keywords in lower case; "
            "give load_instance the path of the file"
        )
    check_cities(len(fields.get("NODE_COORD_SECTION", ())) or 1)
    try:
        return read_tsplib("\n".join(_text(*field) for field in fields.items()), name)
    except InputError as error:  # The lines are those of no file.
        raise InputError(re.sub(r"^line \d+: ", "", str(error))) from error


def _text(keyword: str, value: Any) -> str:
    """Not `problem.render`, which fails on the arrays and tuples of a problem built in code."""
    if not keyword.endswith("_SECTION"):
        return f"{keyword}: {value}"
    if keyword in ("NODE_COORD_SECTION", "DISPLAY_DATA_SECTION"):
        value = ([city, *point] for city, point in value.items())
    elif keyword != "EDGE_WEIGHT_SECTION":
        return keyword if len(value) else ""
    return "\n".join([keyword, *(" ".join(map(str, row)) for row in value)])
