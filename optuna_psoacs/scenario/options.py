"""The values of a scenario's options, from its file and from flags."""

import math
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from optuna_psoacs.errors import InputError
from optuna_psoacs.scenario.functions import Vector, as_logical, as_number, as_text
from optuna_psoacs.scenario.option_names import FLAGS, IGNORED, KNOWN, REFUSED
from optuna_psoacs.scenario.scenario_file import HERE, ScenarioFile, unknown_option
from optuna_psoacs.text import one_line


class Options:
    """An option that is NULL, NA or "" has no value.

    Args:
        file: The scenario file, if there is one.
        given: Options that take the place of the file's, as flags do.
    """

    def __init__(self, file: Path | None, given: Mapping[str, Any]) -> None:
        self.file, self.working_folder = file, Path.cwd()
        self.folder = file.absolute().parent if file else self.working_folder
        written = ScenarioFile(self.folder)
        if file:
            written.read(file)
        self._lines, self._given = written.lines, set(given)
        self.values = written.values | {name: _vector(name, one) for name, one in given.items()}
        self.files = written.files  # All that were read or asked for.
        self.from_working_folder = "targetRunner" in given  # Or a default was found only there.
        for name, remedy in REFUSED.items():
            if self._single(name) not in (None, 0, "0"):
                raise self.mistake(name, f"is not supported; {remedy}")
        self.ignored = [name for name in self.values if name in IGNORED]

    def mistake(self, name: str, message: str) -> InputError:
        if name in self._given:
            flag = f" ({FLAGS[name]})" if name in FLAGS else ""
            return InputError(one_line(f"{name}{flag} {message}"))
        if name in self._lines:
            return self._lines[name].mistake(f"{name} {message}")
        unset = f"{self.file} does not set {name}" if self.file else f"{FLAGS[name]} is not given"
        return InputError(one_line(f"{unset}, and its default {message}"))

    def text(self, name: str, default: str = "", here: str | None = None) -> str:
        """`here` stands for getwd(), which by default is the scenario's folder."""
        value = self._single(name)
        text = default if value is None else as_text(value)
        return text.replace(HERE, str(self.folder) if here is None else here)

    def number(self, name: str, default: float = 0) -> float:
        value = self._single(name)
        number = float(default) if value in (None, "NA") else as_number(value)
        if number is None or not 0 <= number < math.inf:
            raise self.mistake(name, f"must be a number of at least 0, not {value!r:.80}")
        return number

    def count(self, name: str, default: int = 0) -> int:
        number = self.number(name, default)
        if number != int(number):
            raise self.mistake(name, f"must be a whole number, not {number}")
        return int(number)

    def flag(self, name: str, default: bool = False) -> bool:
        value = self._single(name)
        if value is not None and value not in (0, 1, "0", "1", "TRUE", "FALSE"):
            raise self.mistake(name, f"must be 0 or 1, not {value!r:.80}")
        return default if value is None else bool(as_number(value) or as_logical(value))

    def path(self, name: str, default: str = "", is_folder: bool = False) -> Path | None:
        """A file or folder that exists."""
        if not self.text(name, default):
            return None
        path = self.locate(name, default)
        if not (os.path.isdir(path) if is_folder else os.path.isfile(path)):
            kind = "folder" if is_folder else "file"
            raise self.mistake(
                name, f"names no {kind}: {path!s:.400}; create it, or correct the path"
            )
        self.files.append(path)
        return path

    def locate(self, name: str, default: str = "") -> Path:
        """A flag's path starts from the working folder, and the file's from its own folder.

        irace looks for a default only in the working folder. One beside the scenario comes first.
        """
        if text := self.text(name):
            return _joined(self.working_folder if name in self._given else self.folder, text)
        beside, working = _joined(self.folder, default), _joined(self.working_folder, default)
        if os.path.exists(beside) or not os.path.exists(working):
            return beside
        self.from_working_folder = True
        return working

    def _single(self, name: str) -> Any:
        values = self.values.get(name, [])
        if len(values) > 1:
            raise self.mistake(name, "takes one value, not several")
        return None if values in ([], [""]) else values[0]


def _joined(folder: Path, text: str) -> Path:
    # A link is not followed, since the Python of a virtual environment is one.
    return Path(os.path.normpath(folder / os.path.expanduser(text)))


def _vector(name: str, value: Any) -> Vector:
    if name not in KNOWN:
        raise InputError(unknown_option(str(name), "spell it as a scenario file does"))
    items = value if isinstance(value, list | tuple | range) else [value]
    return [one if isinstance(one, int | float | None) else str(one) for one in items]
