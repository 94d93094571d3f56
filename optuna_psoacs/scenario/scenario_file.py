"""Evaluates the assignments of a scenario file, and of the files that it includes."""

import difflib
import os
from pathlib import Path
from typing import Any

from optuna_psoacs.errors import InputError
from optuna_psoacs.scenario.expressions import Context, Expression
from optuna_psoacs.scenario.functions import Vector, as_text
from optuna_psoacs.scenario.lines import Line, read_lines
from optuna_psoacs.scenario.option_names import IGNORED, KNOWN, REFUSED
from optuna_psoacs.scenario.syntax import statements

# getwd() gives this for the scenario's folder, and no other text can hold it. The folder's path is
# put in last, so that its spaces split no argument and a study does not depend on where it lies.
HERE = "\0"
_INCLUDING = ("source", "include.scenario")
_MOST_FILES = 100


class ScenarioFile:
    def __init__(self, folder: Path) -> None:
        self.values: dict[str, Vector] = {}
        self.lines: dict[str, Line] = {}  # Each name's last assignment.
        self.files: list[Path] = []
        self._folder, self._context = folder, Context(HERE)

    def read(self, file: Path, including: tuple[Path, ...] = ()) -> None:
        self.files.append(file)
        for statement in statements(read_lines(file)):
            line, tree = statement.line, statement.tree
            parts: list[Any] = tree.children
            if tree.data == "assignment":
                self._assign(str(parts[0]), Expression(parts[1], line))
                continue
            calls: list[Any] = [call.children for call in tree.find_data("call")]
            if includes := [call for call in calls if call[0] in _INCLUDING and len(call) > 1]:
                self._include(includes[0], line, (*including, file))
            elif parts[0] not in ("library", "require"):
                raise line.mistake(f"{line.text!r:.80} sets no option; write name = value")

    def _include(self, call: list[Any], line: Line, including: tuple[Path, ...]) -> None:
        function, first, *others = call
        name = "".join(map(as_text, self._value(Expression(first, line))))
        name = os.path.expanduser(name.replace(HERE, str(self._folder)))
        file = Path(os.path.realpath(including[-1].parent / name))
        if not os.path.isfile(file) or any(map(file.samefile, including)):
            raise line.mistake(f"{file!s:.400} is missing or sources itself; correct the path")
        if len(self.files) >= _MOST_FILES:
            raise line.mistake(f"more than {_MOST_FILES} files are included; join some of them")
        chdir = [one for one in others if one.data == "keyword" and one.children[0] == "chdir"]
        moves = function != "source" or any(self._value(Expression(x, line)) == [1] for x in chdir)
        before = self._context.folder
        below = os.path.relpath(file.parent, self._folder.resolve())
        if moves:
            self._context.folder = HERE if below == os.curdir else f"{HERE}/{below}"
        self.read(file, including)
        self._context.folder = before

    def _assign(self, name: str, expression: Expression) -> None:
        self.lines[name] = line = expression.line
        if expression.tree.data == "function":
            remedy = REFUSED.get(name, "put it in a program that prints the cost")
            raise line.mistake(f"{name:.40} as an R function is not supported; {remedy}")
        if name not in KNOWN and not name.startswith("."):
            raise line.mistake(unknown_option(name, "start your own names with a dot"))
        try:
            self.values[name] = self._value(expression)
        except InputError:
            if name in REFUSED:
                raise line.mistake(f"{name} is not supported; {REFUSED[name]}") from None
            if name not in IGNORED:
                raise
            self.values[name] = []  # Nothing needs its value.

    def _value(self, expression: Expression) -> Vector:
        return expression.evaluate(self.values, self._context)


def unknown_option(name: str, remedy: str) -> str:
    similar = difflib.get_close_matches(name[:100], KNOWN, 1)
    hint = f"did you mean {similar[0]}?" if similar else remedy
    return f"{name:.40} is not one of irace's options; {hint}"
