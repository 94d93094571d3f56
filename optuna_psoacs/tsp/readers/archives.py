"""ZIP archives, which workbooks and KMZ files are."""

import io
import zipfile

from optuna_psoacs.errors import InputError
from optuna_psoacs.tsp.limits import MAX_BYTES, check_bytes
from optuna_psoacs.tsp.readers import foreign


def unpack_kml(data: bytes) -> bytes | None:
    """The map in a KMZ file, or None for a workbook. Any other archive is refused."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            check_bytes(sum(member.file_size for member in archive.infolist()))
            members = archive.namelist()
            maps = [m for m in members if m.lower().endswith(".kml") and "__MACOSX" not in m]
            if len(maps) > 1:
                raise InputError("this KMZ file holds several maps; unpack it, and name one")
            if maps:
                with archive.open(maps[0]) as file:
                    return file.read(MAX_BYTES)
    except (InputError, MemoryError):
        raise
    except Exception as error:  # zipfile lets through whatever its decompressors raise.
        raise InputError(
            "this ZIP archive is damaged, and not a readable workbook or KMZ file; save it again"
        ) from error
    if "xl/workbook.bin" not in members and any(m.startswith("xl/") for m in members):
        return None
    raise foreign.archive(members)
