"""Tells apart the two formats that are ZIP archives, .xlsx workbooks and KMZ maps."""

import contextlib
import io
import zipfile
from collections.abc import Iterator

from optuna_psoacs.errors import InputError
from optuna_psoacs.tsp import limits
from optuna_psoacs.tsp.readers.formats import unsupported


def is_zip(data: bytes) -> bool:
    return data.startswith(b"PK\x03\x04")


def unpack_kmz(data: bytes) -> bytes | None:
    """The KML in a KMZ file, or None for a workbook. Any other archive is refused."""
    damaged = "this ZIP archive is damaged, and not a readable workbook or KMZ file; save it again"
    with refusing(damaged), zipfile.ZipFile(io.BytesIO(data)) as archive:
        limits.check_bytes(sum(member.file_size for member in archive.infolist()))
        members = archive.namelist()
        maps = [m for m in members if m.lower().endswith(".kml") and "__MACOSX" not in m]
        if len(maps) > 1:
            raise InputError("this KMZ file holds several maps; unpack it, and name one")
        if maps:
            with archive.open(maps[0]) as file:
                return file.read(limits.MAX_BYTES)
    if "xl/workbook.bin" not in members and any(m.startswith("xl/") for m in members):
        return None
    raise unsupported.archive_error(members)


@contextlib.contextmanager
def refusing(message: str) -> Iterator[None]:
    """zipfile and openpyxl let through whatever their decompressors and parsers raise."""
    try:
        yield
    except (InputError, MemoryError):
        raise
    except Exception as error:
        raise InputError(message) from error
