"""The scenario file: which of irace's options are used, ignored or refused, and their values."""

import difflib
import math
import os
from pathlib import Path
from typing import Any

from optuna_psoacs.errors import InputError
from optuna_psoacs.scenario.expressions import Expression, statements
from optuna_psoacs.scenario.functions import Vector, as_logical, as_number, as_text
from optuna_psoacs.scenario.lines import Line, read_lines

_USED = """
    parameterFile forbiddenFile configurationsFile digits execDir deterministic parallel seed
    trainInstancesDir trainInstancesFile instances testInstancesDir testInstancesFile testInstances
    targetRunner targetRunnerLauncher targetRunnerLauncherArgs targetCmdline targetRunnerRetries
    targetRunnerTimeout maxExperiments minExperiments maxTime minMeasurableTime
    capping boundMax boundPar boundDigits testType blockSize testNbElites
"""
_IGNORED = """
    scenarioFile logFile recoveryFile quiet debugLevel sampleInstances testIterationElites
    firstTest eachTest confidence budgetEstimation loadBalancing
    softRestart softRestartThreshold elitist elitistNewInstances elitistLimit postselection
    cappingType cappingAfterFirstTest boundType boundAsTimeout nbIterations nbConfigurations
    nbExperimentsPerIteration minNbSurvival mu targetRunnerData
"""
_ON_EACH_MACHINE = "start psoacs race on each machine instead, all with one --storage"
_REFUSED = {
    "targetEvaluator": "let the target runner print the cost",
    "repairConfiguration": "repair in the target runner, or forbid such configurations",
    "aclib": "call the wrapper from a target runner that prints the cost",
    "parameters": "use parameterFile",
    "initConfigurations": "use configurationsFile",
    "forbiddenExps": "use a [forbidden] section in the parameter file",
    **dict.fromkeys(["batchmode", "mpi", "targetRunnerParallel"], _ON_EACH_MACHINE),
}
_KNOWN = [*_USED.split(), *_IGNORED.split(), *_REFUSED]


class Options:
    """The assignments of a scenario file. An option that is NULL, NA or "" has no value."""

    def __init__(self, file: Path) -> None:
        self.file, self.folder = file, file.absolute().parent
        self.values: dict[str, Vector] = {}
        self._lines: dict[str, Line] = {}
        self.files: list[Path] = []  # All that were read or asked for.
        self._read([file])
        for name, remedy in _REFUSED.items():
            if self._single(name) not in (None, 0, "0"):
                raise self.mistake(name, f"is not supported; {remedy}")
        self.ignored = [name for name in self.values if name in _IGNORED.split()]

    def mistake(self, name: str, message: str) -> InputError:
        if name in self._lines:
            return self._lines[name].mistake(f"{name} {message}")
        return InputError(f"{self.file} does not set {name}, and its default {message}")

    def text(self, name: str, default: str = "") -> str:
        value = self._single(name)
        return default if value is None else as_text(value)

    def number(self, name: str, default: float = 0) -> float:
        value = self._single(name)
        number = float(default) if value is None else as_number(value)
        if number is None or not 0 <= number < math.inf:
            raise self.mistake(name, f"must be a number of at least 0, not {value!r}")
        return number

    def count(self, name: str, default: int = 0) -> int:
        number = self.number(name, default)
        if number != int(number):
            raise self.mistake(name, f"must be a whole number, not {number}")
        return int(number)

    def flag(self, name: str, default: bool = False) -> bool:
        value = self._single(name)
        if value is not None and value not in (0, 1, "0", "1", "TRUE", "FALSE"):
            raise self.mistake(name, f"must be 0 or 1, not {value!r}")
        return default if value is None else bool(as_number(value) or as_logical(value))

    def path(self, name: str, default: str = "", is_folder: bool = False) -> Path | None:
        """A file or folder that exists. A relative path starts from the scenario's folder."""
        if not (text := self.text(name, default)):
            return None
        path = self.locate(text)
        if not (os.path.isdir(path) if is_folder else os.path.isfile(path)):
            kind = "folder" if is_folder else "file"
            raise self.mistake(name, f"names no {kind}: {path}; create it, or correct the path")
        self.files.append(path)
        return path

    def locate(self, text: str) -> Path:
        # A link is not followed, since the Python of a virtual environment is one.
        return Path(os.path.normpath(self.folder / os.path.expanduser(text)))

    def _single(self, name: str) -> Any:
        values = self.values.get(name, [])
        if len(values) > 1:
            raise self.mistake(name, "takes one value, not several")
        return None if values in ([], [""]) else values[0]

    def _read(self, files: list[Path]) -> None:
        """Reads the last of these files, each of which has sourced the next."""
        self.files.append(files[-1])
        for statement in statements(read_lines(files[-1])):
            line, tree = statement.line, statement.tree
            parts: list[Any] = tree.children
            calls: list[Any] = [call.children for call in tree.find_data("call")]
            sourced = [call[1] for call in calls if call[0] == "source" and len(call) > 1]
            if tree.data == "assignment":
                self._assign(str(parts[0]), Expression(parts[1], line))
            elif sourced:
                name = "".join(map(str, Expression(sourced[0], line).evaluate(self.values)))
                file = (files[-1].parent / os.path.expanduser(name)).resolve()
                if file in files or not file.is_file():
                    raise line.mistake(f"{file} is missing or sources itself; correct the path")
                self._read([*files, file])
            elif parts[0] not in ("library", "require"):
                raise line.mistake(f"{line.text!r:.80} sets no option; write name = value")

    def _assign(self, name: str, expression: Expression) -> None:
        self._lines[name] = expression.line
        if expression.tree.data == "function":
            remedy = _REFUSED.get(name, "put it in a program that prints the cost")
            raise self.mistake(name, f"as an R function is not supported; {remedy}")
        if name not in _KNOWN and not name.startswith("."):
            similar = difflib.get_close_matches(name, _KNOWN, 1)
            hint = f"did you mean {similar[0]}?" if similar else "start your own names with a dot"
            raise self.mistake(name, f"is not one of irace's options; {hint}")
        try:
            self.values[name] = expression.evaluate(self.values)
        except InputError:
            if name in _REFUSED:
                raise self.mistake(name, f"is not supported; {_REFUSED[name]}") from None
            raise
