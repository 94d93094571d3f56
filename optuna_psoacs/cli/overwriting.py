"""Keeps every command from writing over a file that it reads, or writing one file twice."""

import os
from collections.abc import Iterable, Iterator
from pathlib import Path
from urllib.parse import unquote, urlsplit

import click

from optuna_psoacs.cli.options import OutputFile
from optuna_psoacs.errors import InputError
from optuna_psoacs.files import StrPath, identity

_SQLITE_SIDE_FILES = ("-journal", "-wal", "-shm")


def refuse_overwriting(
    *, instances: Iterable[str] = (), reads: Iterable[StrPath] = (), writes: Iterable[StrPath] = ()
) -> None:
    """Each command that writes calls this before its work.

    The running command's --storage and its `output_file` options are found without being named.

    Args:
        instances: The INSTANCE arguments: files, folders and TSPLIB names.
        reads: Any other files that the command reads.
        writes: Any other files that it writes.
    """
    context = click.get_current_context()
    written = [("the storage", path) for path in _storage_files(context.params.get("storage"))]
    for option in context.command.params:
        if isinstance(option.type, OutputFile) and (path := context.params[str(option.name)]):
            written.append((option.opts[0], path))
    written += [("the output", path) for path in writes]
    read = [*_instance_files(instances), *filter(os.path.exists, reads)]
    taken = {identity(path): f"the input {path}" for path in read}
    for role, path in written:
        if os.path.exists(path) and not os.path.isfile(path):
            continue  # Nothing is lost by writing to a terminal, a pipe or /dev/null.
        if other := taken.get(identity(path)):
            raise InputError(f"{role} {path} would overwrite {other}; choose another file")
        taken[identity(path)] = f"{role} {path}"


def _instance_files(sources: Iterable[str]) -> Iterator[StrPath]:
    for source in sources:
        from optuna_psoacs.tsp import list_instances
        from optuna_psoacs.tsp.named import find_named

        is_built_in = source.lower() == "capitals" or ":" in source
        if os.path.isdir(source):
            yield from list_instances(source)
        elif os.path.exists(source):
            yield source
        elif not is_built_in and (file := find_named(source)):
            yield file


def _storage_files(location: str | None) -> list[StrPath]:
    """The journal or SQLite file of --storage, and the files that SQLite keeps beside its own."""
    if location and "://" in location:
        location = _sqlite_file(location)
    if not location:
        return []
    return [Path(location), *(os.path.realpath(location) + ending for ending in _SQLITE_SIDE_FILES)]


def _sqlite_file(url: str) -> str | None:
    from sqlalchemy import make_url
    from sqlalchemy.exc import ArgumentError

    try:
        parts = make_url(url)
    except (ArgumentError, ValueError):
        return None  # Opening the storage reports this.
    if parts.get_backend_name() != "sqlite" or not parts.database:
        return None
    return unquote(urlsplit(parts.database).path) if "uri" in parts.query else parts.database
