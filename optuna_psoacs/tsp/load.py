"""From what the user names to an instance."""

import os
import re
from collections.abc import Callable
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
from optuna_psoacs.tsp.remedies import Keywords, Unclear, with_working_remedies
from optuna_psoacs.tsp.text import decode, naming, printable, quoted, read_bytes

_SUFFIX = re.compile(r"(?i)\.(a?tsp|[ct]sv|txt|xlsx|(geo)?json|gpx|km[lz])(\.gz)?$")
# Trying each remedy on larger input would take many seconds, so there they go by the first rows.
_MOST_BYTES_TRIED, _MOST_ROWS_TRIED = 2_000_000, 50_000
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
    given = {"columns": columns or None, "decimal": decimal, "encoding": encoding}
    given |= {"sheet": sheet, "table": table, "roads": roads}
    if is_tsplib95_problem(source):
        name = _instance_name(str(getattr(source, "name", None) or "problem"))
        with naming(f"tsplib95 problem {name}"):
            return read_problem(source, name)
    if is_frame(source):
        return _read(detection.read_frame, source, "frame", given)
    if isinstance(source, list | tuple) or np.ndim(source):
        return _read(detection.read_array, source, "array", given)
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
        return _read(detection.read, read_bytes(path), _instance_name(Path(path).name), given)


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


def _read(
    reader: Callable[[Any, Options], Instance], content: Any, name: str, given: dict[str, Any]
) -> Instance:
    """`given` has the caller's options."""

    def read(keywords: dict[str, Any]) -> Instance:
        checks.roads(keywords["roads"])
        return reader(
            content, Options(name, **keywords | {"decimal": decimal_mark(keywords["decimal"])})
        )

    def attempt(changes: Keywords) -> tuple[str, str]:
        instance = read(given | changes)
        names = instance.names or () if "encoding" in changes else ()
        return instance.fingerprint, next((quoted(one) for one in names if not one.isascii()), "")

    try:
        return read(given)
    except Unclear as error:
        if len(content) > (_MOST_BYTES_TRIED if isinstance(content, bytes) else _MOST_ROWS_TRIED):
            raise InputError(str(error)) from None
        raise with_working_remedies(error, attempt) from None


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
