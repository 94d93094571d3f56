"""Connections to an SQLite file, whatever its name and whoever may write to it."""

import os
import re
import sqlite3
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from optuna.storages import BaseStorage, RDBStorage

from optuna_psoacs.storage import internals

START = b"SQLite format 3\0"
SUFFIXES = (".db", ".sqlite", ".sqlite3")
TIMEOUT_SECONDS = 60


@dataclass(frozen=True)
class SQLiteFile:
    """Makes SQLAlchemy's connections.

    A name is not safe in a URL: Optuna takes braces in it for a template, and SQLAlchemy reads
    ? and, in some versions, % as well.
    """

    path: Path  # Absolute.

    @property
    def url(self) -> str:
        return "sqlite:///" + re.sub("[%?{}]", lambda c: f"%{ord(c[0]):02X}", str(self.path))

    @property
    def writable(self) -> bool:
        """SQLite keeps its logs beside the file, so the folder counts too."""
        effective = os.access in os.supports_effective_ids
        paths = filter(Path.exists, (self.path, self.path.parent))
        return all(os.access(path, os.W_OK, effective_ids=effective) for path in paths)

    def engine_options(self) -> dict[str, Any]:
        from sqlalchemy.pool import NullPool

        # A reader that cannot lock the file must look anew for a writer each time.
        return {"creator": self} | ({} if self.writable else {"poolclass": NullPool})

    def __call__(self) -> sqlite3.Connection:
        mode = self._mode()
        connection = sqlite3.connect(
            f"{self.path.as_uri()}?{mode}",
            timeout=TIMEOUT_SECONDS,
            check_same_thread=False,
            uri=True,
        )
        if "vfs" in mode:
            connection.execute("PRAGMA locking_mode=EXCLUSIVE")
        return connection

    def _mode(self) -> str:
        """Reading a write-ahead log takes an index, which SQLite would create as a file."""
        if self.writable:
            return "mode=rwc"
        log, index, rollback = (
            Path(f"{self.path}-{end}").exists() for end in ("wal", "shm", "journal")
        )
        if not log and not rollback:
            return "immutable=1"  # The file is whole, and nobody is writing.
        # With no index nobody is writing either, and without locks SQLite keeps one in memory.
        return "mode=ro&vfs=unix-none" if log and not index and os.name == "posix" else "mode=ro"


def use_write_ahead_log(connection: Any) -> None:
    """Commits are far quicker that way. If another worker is in the way, it has switched."""
    try:
        connection.exec_driver_sql("PRAGMA journal_mode=WAL")
    except Exception as error:
        if getattr(getattr(error, "orig", None), "sqlite_errorcode", None) != sqlite3.SQLITE_BUSY:
            raise


def create_tables(connection: Any) -> None:
    """All or nothing. After a kill halfway, names of studies would not be unique."""
    connection.exec_driver_sql("BEGIN IMMEDIATE")
    internals.create_tables(connection)
    connection.commit()


def file_of(storage: BaseStorage) -> Path | None:
    file = storage.engine_kwargs.get("creator") if isinstance(storage, RDBStorage) else None
    return file.path if isinstance(file, SQLiteFile) else None


def settle(storage: BaseStorage | None) -> None:
    """Make an SQLite file whole: its last connection to close moves the write-ahead log into it."""
    if isinstance(storage, RDBStorage) and storage.engine.name == "sqlite":
        storage.engine.dispose()
