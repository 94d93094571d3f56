"""From what the user names to an instance."""

import os
import re
from pathlib import Path
from typing import NoReturn

from optuna_psoacs.errors import InputError
from optuna_psoacs.files import StrPath
from optuna_psoacs.tsp import builtin, catalogue, readers
from optuna_psoacs.tsp.instance import Instance
from optuna_psoacs.tsp.named import find_named
from optuna_psoacs.tsp.text import naming, printable, read_bytes

_SUFFIX = re.compile(r"(?i)\.(a?tsp|[ct]sv|txt|xlsx)(\.gz)?$")
_TOUR = re.compile(r"(?i)(^|[._-])tour(\.(csv|txt))?(\.gz)?$")


def load_instance(
    source: StrPath,
    *,
    columns: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> Instance:
    """Read a file, or get `eil51`, `capitals`, `uniform:100` or `clustered:200:7` by name.

    A file's content, not its extension, says whether it is TSPLIB, a table or a workbook.
    The options are for files that can be read in two ways; the error then names the one to give.

    Args:
        source: A path or a name. A file goes before a name that is spelled the same.
        columns: "matrix", or a table's columns in order, such as "name,-,lat,lon". The words are
            x, y, z, lat, lon, id, name, and - for a column to skip.
        decimal: "point" or "comma": the mark before a table's decimals.
        encoding: The text's encoding, such as "cp1251".
        sheet: The title of the workbook's sheet.
    """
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
        return readers.read(read_bytes(path), name, columns, decimal, encoding, sheet)


def list_instances(folder: StrPath) -> list[Path]:
    """The instance files of a folder, sorted, without tours, hidden files and Excel's locks."""
    with naming(folder):
        return sorted(
            path
            for path in Path(folder).iterdir()
            if _SUFFIX.search(path.name)
            and not (_TOUR.search(path.name) or path.name.startswith((".", "~$")))
            and path.is_file()
        )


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
