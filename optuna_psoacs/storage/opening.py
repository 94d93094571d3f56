"""Opening a storage and its studies."""

import os
from pathlib import Path

import optuna
from optuna.storages import BaseStorage, JournalStorage
from optuna.study import Study

from optuna_psoacs.errors import InputError
from optuna_psoacs.files import StrPath, check_writable
from optuna_psoacs.storage import database, journal, sqlite
from optuna_psoacs.storage.faults import is_url, plain_faults, shown

_FIRST_BYTES = 4096  # These tell the kind of a file, even after some blank lines.


def open_storage(location: StrPath, *, create: bool = True) -> BaseStorage:
    """A journal file, an SQLite file (by its content, or as .db or .sqlite), or a database URL."""
    text = os.fspath(location)
    with plain_faults(location):
        if not is_url(text):
            return _open_file(Path(text), create)
        if (path := _file_in(text)) is None:
            return database.open_url(text, create)
        if "?" not in text:
            return _open_file(path, create, is_sqlite=True)
        _check_file(path, create)
        return database.open_url(text, create)


def _file_in(url: str) -> Path | None:
    """The file that SQLAlchemy would open for an SQLite URL, unless it has uri=true."""
    from sqlalchemy import make_url

    if not url.startswith(("sqlite://", "sqlite+pysqlite://")):
        return None
    try:
        parts = make_url(url)
    except ValueError:
        return None
    if parts.host or parts.database in (None, "", ":memory:"):
        raise InputError(f"{shown(url)} names no file: write sqlite:///studies.db, or studies.db")
    return None if "uri" in parts.query else Path(str(parts.database))


def _check_file(path: Path, create: bool) -> None:
    if create:
        check_writable(path)
    elif not path.exists() or not path.stat().st_size:
        raise InputError(f"there is no study in {path}: run psoacs tune, or give --storage")


def _open_file(path: Path, create: bool, is_sqlite: bool = False) -> BaseStorage:
    _check_file(path, create)
    # The content is read only if need be, since closing a file drops this process's SQLite locks.
    start = sqlite.START
    if not is_sqlite and path.suffix not in sqlite.SUFFIXES:
        with path.open("a+b" if create else "rb") as content:
            content.seek(0)
            start = content.read(_FIRST_BYTES)
    if start.startswith(sqlite.START):
        file = sqlite.SQLiteFile(path.resolve())
        if create and not file.writable:
            raise InputError(f"cannot write {path}: SQLite must be able to write to its folder too")
        return database.open_file(file, create, str(path))
    if not journal.looks_like_one(start):
        raise InputError(f"{path} is no study: it is neither a journal nor an SQLite file")
    try:
        return JournalStorage(journal.SafeJournalFile(str(path)))
    except InputError:
        raise
    except (KeyError, TypeError, ValueError, AssertionError) as error:
        raise InputError(f"{path} is damaged: a line is no entry of a journal") from error


def load_study(location: StrPath, name: str | None = None) -> Study:
    """Open a stored study, also one that you may only read.

    Args:
        location: A journal file, an SQLite file or a database URL.
        name: The study's name. It may be left out where there is only one.

    Returns:
        The study.

    Raises:
        InputError: If the storage cannot be read, or holds no such study.

    Example:
        >>> from optuna_psoacs import Race, load_study, tune
        >>> race = Race(lambda trial, size, seed: size * trial.suggest_float("x", 1, 2), [10])
        >>> _ = tune(race, runs=5, storage="first.journal")
        >>> len(load_study("first.journal").trials)
        5
    """
    storage = open_storage(location, create=False)
    with plain_faults(location):
        names = optuna.get_all_study_names(storage)
        if name is None and len(names) == 1:
            name = names[0]
        if name not in names:
            wanted = "name a study with --study" if name is None else f"there is no study {name!r}"
            listing = ", ".join(map(repr, names)) or "none"
            raise InputError(f"{wanted}: {shown(location)} holds {listing}")
        return optuna.load_study(study_name=name, storage=storage)
