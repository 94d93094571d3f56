"""The training and test instances, from a folder, a list file or a vector in the scenario."""

import errno
import logging
import os
import re
import shlex
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from optuna_psoacs.scenario.functions import as_text
from optuna_psoacs.scenario.lines import read_lines, without_comments
from optuna_psoacs.scenario.options import Options
from optuna_psoacs.scenario.scenario_file import HERE
from optuna_psoacs.tuning.race.instances import fingerprint

_logger = logging.getLogger(__name__)
# Hidden files are no instances, and nor is a study's journal with its locks.
_NO_INSTANCE = re.compile(r"^\.|\.journal\b")
_MOST_INSTANCES = 200_000  # Each takes about 0.1 ms at every start, besides reading its file.


@dataclass(frozen=True)
class Instance:
    """`arguments` starts with the instance itself, which need not be a file."""

    id: str
    name: str
    arguments: tuple[str, ...]
    exec_dir: Path
    portable: tuple[str, ...]  # These are the further arguments, with a dot for getwd().

    @property
    def path(self) -> Path:
        return self.exec_dir / self.arguments[0]

    @cached_property
    def fingerprint(self) -> str:
        """A file goes by its name and content, so another machine may keep it elsewhere."""
        first = self.path if os.path.isfile(self.path) else self.name
        return fingerprint([fingerprint(first), *self.portable])


class _Words(NamedTuple):
    arguments: tuple[str, ...]
    portable: tuple[str, ...]  # These lack the folder, and have a dot for getwd().


def split(text: str) -> list[str]:
    """The arguments that a shell would make of this text, with nothing expanded."""
    try:
        return shlex.split(text)
    except ValueError:  # A lone quote, as in O'Hare, is part of its word.
        return text.split()


def read_instances(options: Options) -> tuple[list[Instance], list[Instance], Path]:
    """The training instances, the test instances, and the folder in which the runner starts."""
    exec_dir = options.path("execDir", is_folder=True)
    train, test = _words(options, "train"), _words(options, "test")
    if not train:
        raise options.mistake(
            "trainInstancesDir", "gives no instances; set it or trainInstancesFile"
        )
    exec_dir = exec_dir or _default_exec_dir(options, train[0].arguments[0])
    return _numbered(train, "", exec_dir), _numbered(test, "t", exec_dir), exec_dir


def _numbered(rows: list[_Words], mark: str, exec_dir: Path) -> list[Instance]:
    return [
        Instance(f"{number}{mark}", " ".join(portable), arguments, exec_dir, portable[1:])
        for number, (arguments, portable) in enumerate(rows, 1)
    ]


def _default_exec_dir(options: Options, first_instance: str) -> Path:
    """irace takes the working folder. The scenario's own comes first if it has what a run needs."""
    beside, working = options.folder / first_instance, options.working_folder / first_instance
    is_elsewhere = os.path.exists(working) and not os.path.exists(beside)
    return options.working_folder if options.from_working_folder or is_elsewhere else options.folder


def _words(options: Options, role: str) -> list[_Words]:
    """`role` is "train" or "test"."""
    folder, rows = _listed(options, role)
    prefix = f"{folder}/" if folder else ""
    found = []
    for row in filter(None, rows):
        first, *others = (word.replace(HERE, str(options.folder)) for word in row)
        portable = tuple(word.replace(HERE, ".") for word in row)
        found.append(_Words((prefix + first, *others), portable))
    return found


def _listed(options: Options, role: str) -> tuple[Path | None, list[list[str]]]:
    """The folder that goes before the instances, if any, and the words of each."""
    vector = "instances" if role == "train" else "testInstances"
    folder_option, file_option = f"{role}InstancesDir", f"{role}InstancesFile"
    values = _limited(options, vector, options.values.get(vector, []))
    if values := [value for value in values if value not in (None, "")]:
        if unread := " and ".join(filter(options.text, [folder_option, file_option])):
            _logger.warning(options.mistake(vector, f"is set, so it takes the place of {unread}"))
        return None, [split(as_text(value)) for value in values]
    folder = options.path(folder_option, is_folder=True)
    file = options.path(file_option)
    lines = without_comments(read_lines(file)) if file else []
    rows = [split(line.text) for line in _limited(options, file_option, lines)]
    if file and not rows:
        raise options.mistake(file_option, f"lists nothing; give {file} one instance a line")
    if role == "train" and folder_option not in options.values:
        folder = _default_folder(options, rows)
    if folder and not file:
        rows = [[name] for name in _files_in(options, folder_option, folder)]
        if not rows:
            raise options.mistake(folder_option, f"has no files; put the instances in {folder}")
    return folder, rows


def _limited(options: Options, name: str, items: Iterable) -> list:
    kept = list(islice(items, _MOST_INSTANCES + 1))
    if len(kept) > _MOST_INSTANCES:
        raise options.mistake(name, f"has more than {_MOST_INSTANCES:,} entries; take a sample")
    return kept


def _default_folder(options: Options, rows: list[list[str]]) -> Path | None:
    """irace 3.5 looks in ./Instances and irace 4 does not, so the files decide."""
    first = rows[0][0] if rows and rows[0] else ""
    homes = [options.folder]
    if options.from_working_folder or not rows:
        homes.append(options.working_folder)
    folders = [home / "Instances" for home in homes]
    return next((one for one in folders if os.path.exists(f"{one}/{first}")), None)


def _files_in(options: Options, name: str, folder: Path) -> list[str]:
    """The files below a folder, in R's order, which ignores case."""
    try:
        paths = _limited(options, name, _walk(folder, once=False))
    except _Loop:
        paths = _limited(options, name, _walk(folder, once=True))
    names = [path.relative_to(folder).as_posix() for path in paths if not os.path.isdir(path)]
    return sorted(names, key=lambda name: (name.casefold(), name.swapcase()))


class _Loop(Exception):
    """A link leads back to a folder that it lies in."""


def _walk(top: Path, once: bool) -> Iterator[Path]:
    """The files and folders below `top`. With `once`, no folder is entered twice.

    Without it, two links to one folder give its files twice, as in irace, and a loop raises.
    """
    real_top = top.resolve()
    seen = {*real_top.parents}
    # Each folder waits with the real paths of the folders that led to it.
    waiting = [(top, frozenset(seen))]
    while waiting:
        folder, above = waiting.pop()
        real = folder.resolve()
        if real in above and not once:
            raise _Loop
        if once and real in seen:
            continue
        seen.add(real)
        for path in _entries(folder):
            if os.path.isdir(path):
                # A link waits until the end, so that a file is first found by its own path.
                waiting.insert(0 if path.is_symlink() else len(waiting), (path, above | {real}))
                yield path
            elif not _NO_INSTANCE.search(path.name) and not _leads_to_itself(path):
                yield path


def _entries(folder: Path) -> list[Path]:
    try:
        return sorted(path for path in folder.iterdir() if not path.name.startswith("."))
    except PermissionError:  # A folder such as lost+found is passed over.
        return []


def _leads_to_itself(path: Path) -> bool:
    try:
        path.stat()
    except OSError as error:
        return error.errno == errno.ELOOP
    return False
