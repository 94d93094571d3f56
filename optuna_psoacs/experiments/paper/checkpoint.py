"""The evaluations that a reproduction has made so far, and the time that it has spent."""

import json
import time
from pathlib import Path
from typing import Any

from optuna_psoacs.errors import InputError
from optuna_psoacs.files import write_whole

FORMAT = 1


class Checkpoint:
    """The JSON file from which a reproduction resumes. A cell is one set on one instance."""

    def __init__(self, path: Path, settings: dict[str, Any]) -> None:
        self._path, self._settings = path, settings
        self.seconds = 0.0
        self.cells: dict[str, Any] = {}
        if self._path.exists():
            try:
                stored = json.loads(self._path.read_bytes())
                same = (stored["format"], stored["settings"]) == (FORMAT, settings)
                self.seconds, self.cells = stored["seconds"], stored["cells"]
            except (ValueError, KeyError, TypeError) as error:
                raise InputError(f"{self._path} is not a record of psoacs reproduce") from error
            if not same:
                raise InputError(
                    f"{path.parent} holds a reproduction with another --quick, --seed or version: "
                    "repeat its settings, or choose another folder"
                )
        self.saved_at = time.monotonic()
        self.save(working=False)

    def save(self, working: bool = True) -> None:
        """The time since the last save counts if there was work to do."""
        now = time.monotonic()
        if working:
            self.seconds += now - self.saved_at
        self.saved_at = now
        content = {"settings": self._settings, "seconds": self.seconds, "cells": self.cells}
        write_whole(self._path, json.dumps({"format": FORMAT} | content))
