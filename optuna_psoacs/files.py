"""Output files: checked before the work that fills them, and written whole or not at all."""

import contextlib
import os
import uuid
from collections.abc import Sequence
from pathlib import Path

from optuna_psoacs.errors import InputError

StrPath = str | os.PathLike[str]
FIGURE_SUFFIXES = (".html", ".png", ".svg", ".pdf")
TABLE_SUFFIXES = (".csv", ".tsv", ".xlsx")
TOUR_SUFFIXES = (*TABLE_SUFFIXES, ".json", ".geojson", ".gpx", ".kml", ".tour")

# Other programs choose how to open a file by these endings.
_WELL_KNOWN = """
    csv tsv xlsx xls xlsm xlsb ods numbers parquet feather arrow h5 hdf5 npy npz mat pkl pickle rds
    json jsonl ndjson xml yaml yml toml db sqlite sqlite3 sql dbf mdb accdb ics
    geojson topojson gpx kml kmz gml shp gpkg osm pbf wkt tcx fit itn dxf dwg
    html htm pdf doc docx odt rtf ppt pptx md tex ipynb png svg jpg jpeg gif bmp tif tiff webp eps
    zip gz tgz bz2 xz zst 7z rar tar
"""


def suffix_of(path: StrPath) -> str:
    return Path(path).suffix.lower()


def identity(path: StrPath) -> object:
    """Equal for all spellings of a path and all links to its file, whether or not it exists yet."""
    resolved = os.path.realpath(path)
    try:
        status = os.stat(resolved)
    except OSError:
        return os.path.normcase(resolved)
    return status.st_dev, status.st_ino


def check_suffix(path: StrPath, formats: Sequence[str]) -> None:
    """Refuse a name that promises a well-known format other than these."""
    suffix = suffix_of(path)
    if suffix not in formats and suffix[1:] in _WELL_KNOWN.split():
        raise InputError(
            f"cannot write {path}: {suffix} is not among the formats; use {', '.join(formats)}"
        )


def check_writable(path: StrPath) -> None:
    """Refuse an output path before the work that would fill it."""
    target = Path(path)
    if target.is_dir():
        raise InputError(f"cannot write {path}: it is a folder")
    if not target.parent.is_dir():
        raise InputError(f"cannot write {path}: there is no folder {target.parent}")
    if not os.access(target if target.exists() else target.parent, os.W_OK):
        raise InputError(f"cannot write {path}: permission denied")


def write_whole(path: StrPath, content: str | bytes) -> None:
    """Replace a file in one step. Text is written as UTF-8 with its line ends as given."""
    data = content.encode() if isinstance(content, str) else content
    target = Path(os.path.realpath(path))
    draft = target.with_name(f".{uuid.uuid4().hex}.part")
    try:
        if Path(path).exists() and not Path(path).is_file():
            Path(path).write_bytes(data)  # A device or a pipe must not be replaced.
            return
        with open(draft, "wb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        os.replace(draft, target)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from error
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()
