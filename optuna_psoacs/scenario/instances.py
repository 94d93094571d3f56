"""The training and test instances, from a folder, a list file or a vector in the scenario."""

import os
import re
import shlex
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from optuna_psoacs.scenario.functions import as_text
from optuna_psoacs.scenario.lines import read_lines, without_comments
from optuna_psoacs.scenario.options import Options
from optuna_psoacs.tuning.race.instances import fingerprint

# Hidden files are no instances, and nor is a study's journal with its locks.
_NO_INSTANCE = re.compile(r"^\.|\.journal\b")


@dataclass(frozen=True)
class Instance:
    """`arguments` starts with the instance itself, which need not be a file."""

    id: str
    name: str
    arguments: tuple[str, ...]
    exec_dir: Path

    @property
    def path(self) -> Path:
        return self.exec_dir / self.arguments[0]

    @cached_property
    def fingerprint(self) -> str:
        """A file goes by its name and content, so another machine may keep it elsewhere."""
        first = self.path if os.path.isfile(self.path) else self.name
        return fingerprint([fingerprint(first), *self.arguments[1:]])


def split(text: str) -> list[str]:
    """The arguments that a shell would make of this text, with nothing expanded."""
    try:
        return shlex.split(text)
    except ValueError:  # A lone quote, as in O'Hare, is part of its word.
        return text.split()


def read_instances(options: Options, role: str, exec_dir: Path) -> list[Instance]:
    """`role` is "train" or "test"."""
    vector = "instances" if role == "train" else "testInstances"
    folder_option, file_option = f"{role}InstancesDir", f"{role}InstancesFile"
    folder = None
    if values := [value for value in options.values.get(vector, []) if value not in (None, "")]:
        rows = [split(as_text(value)) for value in values]
    else:
        folder = options.path(folder_option, is_folder=True)
        file = options.path(file_option)
        rows = [split(line.text) for line in without_comments(read_lines(file))] if file else []
        if file and not rows:
            raise options.mistake(file_option, f"lists nothing; give {file} one instance a line")
        if role == "train" and folder_option not in options.values:
            folder = _default_folder(options, rows)
        if folder and not file:
            rows = [[name] for name in _files_in(folder)]
            if not rows:
                raise options.mistake(folder_option, f"has no files; put the instances in {folder}")
    if role == "train" and not rows:
        raise options.mistake(folder_option, f"gives no instances; set it or {file_option}")
    prefix = f"{folder}/" if folder else ""
    mark = "t" if role == "test" else ""
    return [
        Instance(f"{number}{mark}", " ".join(row), (prefix + row[0], *row[1:]), exec_dir)
        for number, row in enumerate(filter(None, rows), 1)
    ]


def _default_folder(options: Options, rows: list[list[str]]) -> Path | None:
    """irace 3.5 looks in ./Instances and irace 4 does not, so the files decide."""
    folder = options.locate("Instances")
    first = rows[0][0] if rows else ""
    return folder if os.path.exists(f"{folder}/{first}") else None


def _files_in(folder: Path) -> list[str]:
    """The files below a folder, in R's order, which ignores case."""
    names = []
    for parent, folders, files in os.walk(folder, followlinks=True):
        folders[:] = [name for name in folders if not name.startswith(".")]
        visible = [Path(parent, name) for name in files if not _NO_INSTANCE.search(name)]
        names += [file.relative_to(folder).as_posix() for file in visible]
    return sorted(names, key=lambda name: (name.casefold(), name.swapcase()))
