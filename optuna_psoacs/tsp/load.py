"""From what the user names to an instance."""

import os
import re
from pathlib import Path
from typing import Any, NoReturn

import numpy as np

from optuna_psoacs.errors import InputError
from optuna_psoacs.files import StrPath
from optuna_psoacs.tsp import builtin, catalogue, checks, frames, readers
from optuna_psoacs.tsp.instance import Instance, is_tsplib95_problem
from optuna_psoacs.tsp.named import find_named
from optuna_psoacs.tsp.readers import json_text, notation, shapes, structures
from optuna_psoacs.tsp.readers.options import Options
from optuna_psoacs.tsp.readers.problem import read_problem
from optuna_psoacs.tsp.text import decode, naming, printable, read_bytes

_SUFFIX = re.compile(r"(?i)\.(a?tsp|[ct]sv|txt|xlsx|(geo)?json|gpx|km[lz])(\.gz)?$")
_TOUR = re.compile(r"(?i)(^|[._-])tour(\.(csv|txt|(geo)?json|gpx|km[lz]))?(\.gz)?$")


def load_instance(
    source: Any,
    *,
    columns: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    table: str | None = None,
    roads: str | None = None,
) -> Instance:
    """Read a file, or get `eil51`, `capitals`, `uniform:100` or `clustered:200:7` by name.

    A file's content, not its extension, says what it is: TSPLIB, a table, JSON, GPX and so on.
    The options are for files that can be read in two ways; the error then names the one to give.

    Args:
        source: A path, a name, or a problem that tsplib95 has loaded. A file goes before a name
            that is spelled the same.
        columns: "matrix", the wanted headings, or a table's columns in order, such as
            "name,-,lat,lon" or "from,to,distance".
        decimal: "point" or "comma": the mark before a table's decimals.
        encoding: The text's encoding, such as "cp1251".
        sheet: The title of the workbook's sheet.
        table: Which table of a JSON or GPX file, such as "durations" or "waypoints".
        roads: "two-way" or "one-way": whether a distance that is given once holds both ways.
    """
    if is_tsplib95_problem(source):
        name = printable(_SUFFIX.sub("", str(getattr(source, "name", None) or "problem")))
        with naming(f"tsplib95 problem {name}"):
            return read_problem(source, name)
    if not isinstance(source, str | os.PathLike):
        options = Options("places", columns or None, roads=checks.roads(roads))
        return _read_object(source, options)
    path = os.fspath(source)
    if os.path.isdir(path) or not os.path.exists(path):
        if path.lower() == "capitals":
            return builtin.capitals()
        if path.lower().partition(":")[0] in builtin.GENERATORS:
            return builtin.generate(path)
        with naming(path):
            path = os.fspath(find_named(path) or _refuse_missing(path))
    name = printable(_SUFFIX.sub("", Path(path).name))
    with naming(path):
        mark = notation.decimal_mark(decimal)
        options = Options(name, columns or None, mark, encoding, sheet, table, checks.roads(roads))
        return readers.read(read_bytes(path), options)


def _read_object(source: Any, options: Options) -> Instance:
    if not frames.is_frame(source):
        return structures.read_value(np.asarray(source).tolist(), options)
    if options.matrix or len(source) == len(source.columns) > 3:
        return Instance.from_matrix(source, roads=options.roads)
    return structures.read_value(source.to_dict("records"), options)


def list_instances(folder: StrPath) -> list[Path]:
    """The instance files of a folder, sorted, without tours, settings, hidden files and locks."""
    with naming(folder):
        return sorted(
            path
            for path in Path(folder).iterdir()
            if _SUFFIX.search(path.name)
            and not (_TOUR.search(path.name) or path.name.startswith((".", "~$")))
            and path.is_file()
            and not _is_other_json(path)
        )


def _is_other_json(path: Path) -> bool:
    """Parameters and results are JSON too. A damaged file stays, so that loading reports it."""
    if not re.search(r"(?i)\.json(\.gz)?$", path.name):
        return False
    try:
        value = json_text.parse(decode(read_bytes(path)))
        return value is not None and not shapes.holds_cities(value)
    except (InputError, OSError):
        return False


def _refuse_missing(path: str) -> NoReturn:
    if os.path.isdir(path):
        raise InputError("this is a folder; name a file in it")
    stem = _SUFFIX.sub("", Path(path).name)
    if stem.lower() in catalogue.entries():
        raise InputError(f"there is no such file; for the TSPLIB instance, give just {stem}")
    raise InputError(
        "there is no such file or instance; give a path, a TSPLIB name such as eil51, "
        "capitals, uniform:100 or clustered:200"
    )
