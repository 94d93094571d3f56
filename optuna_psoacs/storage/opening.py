"""Opening a storage and its studies."""

import random
import re
import sqlite3
import time
import weakref
from pathlib import Path
from typing import Any

import optuna
from optuna.storages import BaseStorage, JournalStorage, RDBStorage
from optuna.study import Study

from optuna_psoacs.errors import InputError
from optuna_psoacs.files import StrPath, check_writable
from optuna_psoacs.storage import internals, journal
from optuna_psoacs.storage.faults import database_error, is_url, plain_faults, shown

_SQLITE_START = b"SQLite format 3\0"
_SQLITE_SUFFIXES = (".db", ".sqlite", ".sqlite3")


def open_storage(location: StrPath, *, create: bool = True) -> BaseStorage:
    """A journal file, an SQLite file (by its content, or as .db or .sqlite), or a database URL."""
    text = str(location)
    with plain_faults(location):
        if is_url(text) and not text.startswith("sqlite:///"):
            return _open_database(text, create)
        path = Path(text.removeprefix("sqlite:///").partition("?")[0] if is_url(text) else text)
        empty = not path.exists() or not path.stat().st_size
        if create:
            check_writable(path)
        elif empty:
            raise InputError(f"there is no study in {path}: run psoacs tune, or give --storage")
        # Not sniffed unless need be: closing a file drops this process's SQLite locks on it.
        start = _SQLITE_START if is_url(text) or path.suffix in _SQLITE_SUFFIXES else b""
        if not start and not empty:
            with path.open("rb") as file:
                start = file.read(len(_SQLITE_START))
        if start == _SQLITE_START:
            storage = _open_database(text if is_url(text) else f"sqlite:///{path}", create)
            weakref.finalize(storage, storage.engine.dispose)  # As in `settle`, and also at exit.
            return storage
        if not journal.START.startswith(start[: len(journal.START)]):
            raise InputError(f"{path} is no study: it is neither a journal nor an SQLite file")
        try:
            return JournalStorage(journal.SafeJournalFile(str(path)))
        except (KeyError, TypeError, AssertionError, UnicodeError) as error:
            raise InputError(f"{path} is damaged: a line is no entry of a journal") from error


def settle(storage: BaseStorage | None) -> None:
    """Make an SQLite file whole: its last connection to close moves the write-ahead log into it."""
    if isinstance(storage, RDBStorage) and storage.engine.name == "sqlite":
        storage.engine.dispose()


def _open_database(url: str, create: bool) -> RDBStorage:
    import sqlalchemy

    # The extra installs psycopg, which older SQLAlchemy does not choose by itself.
    address = re.sub(r"^postgres(ql)?://", "postgresql+psycopg://", url)
    options: dict[str, Any] = {"pool_pre_ping": True}
    if address.startswith("sqlite"):
        options = {"connect_args": {"timeout": 60}}
    elif address.startswith("postgresql+psycopg"):
        options |= {"connect_args": {"connect_timeout": 10}, "max_overflow": -1}
    try:
        engine = sqlalchemy.create_engine(address, **options)
    except ImportError as error:
        remedy = "the extra [postgres]" if "postgres" in address else str(error.name)
        raise InputError(f"{shown(url)} needs a database driver: install {remedy}") from None
    except (ValueError, sqlalchemy.exc.ArgumentError):
        raise InputError(f"{shown(url)} is not the URL of a known database") from None
    try:
        with engine.connect() as connection:
            tables = set(sqlalchemy.inspect(connection).get_table_names())
            if "studies" not in tables and (
                not create or (tables and address.startswith("sqlite"))
            ):
                raise InputError(f"{shown(url)} is a database with no study in it")
            if create and address.startswith("sqlite"):
                _use_write_ahead_log(connection)
                # All or nothing. After a kill halfway, names of studies would not be unique.
                connection.exec_driver_sql("BEGIN IMMEDIATE")
                internals.create_tables(connection)
                connection.commit()
    finally:
        engine.dispose()
    for attempts_left in range(20, -1, -1):
        try:
            return RDBStorage(address, engine_kwargs=options, skip_table_creation=not create)
        except Exception as error:
            # Workers that start together trip over each other's half-made tables.
            if not attempts_left or not _is_clash(error):
                raise
            time.sleep(random.uniform(0.05, 0.3))
    raise AssertionError("unreachable")


def _use_write_ahead_log(connection: Any) -> None:
    """Commits are far quicker that way. If another worker is in the way, it has switched."""
    try:
        connection.exec_driver_sql("PRAGMA journal_mode=WAL")
    except Exception as error:
        if getattr(database_error(error), "sqlite_errorcode", None) != sqlite3.SQLITE_BUSY:
            raise


def _is_clash(error: Exception) -> bool:
    text = str(database_error(error) or error).lower()
    signs = ("already exists", "duplicate", "unique", "deadlock", "locked", "no longer compatible")
    return isinstance(error, AssertionError) or any(sign in text for sign in signs)


def load_study(location: StrPath, name: str | None = None) -> Study:
    """A stored study. The name may be left out where there is only one."""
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
