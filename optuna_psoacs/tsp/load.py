"""From what the user names to an instance."""

import os
import re
from pathlib import Path
from typing import Any, NoReturn

import numpy as np

from optuna_psoacs.errors import InputError
from optuna_psoacs.files import StrPath
from optuna_psoacs.tsp import builtin, catalogue, checks
from optuna_psoacs.tsp.instance import Instance, is_frame, is_tsplib95_problem
from optuna_psoacs.tsp.named import find_named
from optuna_psoacs.tsp.readers import detection
from optuna_psoacs.tsp.readers.formats import json_shapes, json_text
from optuna_psoacs.tsp.readers.formats.tsplib import read_problem
from optuna_psoacs.tsp.readers.options import Options
from optuna_psoacs.tsp.readers.table.numbers import decimal_mark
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
    """Read an instance from a file, a data frame or an array, or get one by its name.

    A file's content, not its extension, says what it is: TSPLIB, a table, JSON, GPX and so on.
    The options are for input that can be read in two ways; the error then names the one to give.

    Args:
        source: A path; a name such as "eil51", "capitals", "uniform:100" or "clustered:200:7";
            a data frame; an array of coordinates or distances; or a problem that tsplib95 has
            loaded. A file goes before a name that is spelled the same.
        columns: "matrix", the wanted headings such as "name=Shop", or a table's columns in order,
            such as "name,-,lat,lon" or "from,to,distance".
        decimal: "point" or "comma": the mark before a table's decimals.
        encoding: The text's encoding, such as "cp1251".
        sheet: The title of the workbook's sheet.
        table: Which table of a JSON or GPX file, such as "durations" or "waypoints".
        roads: "two-way" or "one-way": whether a distance that is given once holds both ways.

    Returns:
        The instance. Its `description` says how the input was understood.

    Raises:
        InputError: If the input cannot be read. The message names the line and the remedy.
        TypeError: If the source is of none of these types.

    Example:
        >>> from pathlib import Path
        >>> from optuna_psoacs import load_instance
        >>> _ = Path("shops.csv").write_text("Shop,lat,lon\\nMill,47.2,8.5\\nQuay,47.4,8.7\\n")
        >>> instance = load_instance("shops.csv")
        >>> instance.description, instance.names
        ('2 cities, latitude/longitude, great-circle km', ('Mill', 'Quay'))
    """

    def options(name: str) -> Options:
        mark = decimal_mark(decimal)
        return Options(name, columns or None, mark, encoding, sheet, table, checks.roads(roads))

    if is_tsplib95_problem(source):
        name = _instance_name(str(getattr(source, "name", None) or "problem"))
        with naming(f"tsplib95 problem {name}"):
            return read_problem(source, name)
    if is_frame(source):
        return detection.read_frame(source, options("frame"))
    if isinstance(source, list | tuple) or np.ndim(source):
        return detection.read_array(source, options("array"))
    path = os.fspath(source)
    if os.path.isdir(path) or not os.path.exists(path):
        if path.lower() == "capitals":
            return builtin.capitals()
        if path.lower().partition(":")[0] in builtin.GENERATORS:
            return builtin.generate(path)
        with naming(path):
            if (found := find_named(path)) is None:
                _refuse_missing(path)
        path = os.fspath(found)
    with naming(path):
        return detection.read(read_bytes(path), options(_instance_name(Path(path).name)))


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


def _instance_name(file_name: str) -> str:
    return printable(_SUFFIX.sub("", file_name))


def _is_other_json(path: Path) -> bool:
    """Parameters and results are JSON too. A damaged file stays, so that loading reports it."""
    if not re.search(r"(?i)\.json(\.gz)?$", path.name):
        return False
    try:
        value = json_text.parse(decode(read_bytes(path)))
        return value is not None and not json_shapes.holds_cities(value)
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
        "capitals, uniform:100, clustered:200 or grid:150"
    )
