"""Where the file of a TSPLIB name is: in the user's folder, in the cache, or to be downloaded."""

import os
from pathlib import Path

from optuna_psoacs.errors import InputError
from optuna_psoacs.tsp import catalogue

_ARCHIVE = (
    "https://raw.githubusercontent.com/rhgrant10/tsplib95/"
    "57e73472ac2bdf64562b0c1cafa058395591da0a/archives/problems"
)
_TIMEOUT_SECONDS = 20


def find_named(name: str) -> Path | None:
    if folder := os.environ.get("PSOACS_TSPLIB_DIR"):
        if not os.path.isdir(folder):
            raise InputError(f"PSOACS_TSPLIB_DIR is {folder}, which is no folder; correct it")
        files = {file.lower(): file for file in sorted(os.listdir(folder))}
        for suffix in (".tsp", ".atsp", ".tsp.gz", ".atsp.gz"):
            if file := files.get(name.lower() + suffix):
                return Path(folder, file)
    entry = catalogue.entries().get(name.lower())
    return _fetch(entry) if entry else None


def _fetch(entry: catalogue.Entry) -> Path:
    import pooch

    cache = Path(os.environ.get("PSOACS_CACHE_DIR") or pooch.os_cache("optuna-psoacs")).expanduser()
    folder = os.environ.get("PSOACS_TSPLIB_URL") or f"{_ARCHIVE}/{entry.file.rpartition('.')[2]}"
    url = f"{folder.rstrip('/')}/{entry.file}"
    logger = pooch.get_logger()
    was_disabled, logger.disabled = logger.disabled, True  # A failure is to be one line.
    try:
        downloader = pooch.HTTPDownloader(timeout=_TIMEOUT_SECONDS)
        return Path(pooch.retrieve(url, entry.sha256, entry.file, cache, downloader=downloader))
    except (OSError, ValueError) as error:
        if not isinstance(error, OSError):
            cause = "what came does not match its SHA-256"
        elif (response := getattr(error, "response", None)) is not None:
            cause = f"the server answered {response.status_code}"
        elif hasattr(error, "request"):
            cause = "no connection"
        else:
            cause = "the cache cannot be written; set PSOACS_CACHE_DIR"
        raise InputError(
            f"cannot download {url} ({cause}); put {entry.file} in {cache}, "
            "or in a folder named by PSOACS_TSPLIB_DIR"
        ) from error
    finally:
        logger.disabled = was_disabled
