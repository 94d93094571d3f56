"""A storage's faults in plain words, and without its password."""

import errno
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any
from urllib.parse import unquote

from optuna.exceptions import StorageInternalError
from optuna.study import Study

from optuna_psoacs.errors import InputError
from optuna_psoacs.files import StrPath
from optuna_psoacs.storage import internals, sqlite

_PASSWORDS = re.compile(r"^[^/]*/+[^:/]*:(.*)@|(?:password|passwd|pwd)=([^&]*)", re.I | re.S)
# The last comes when Optuna, listing trials, tries again on a connection that has just broken.
_OUTAGES = {
    "OperationalError",
    "InterfaceError",
    "DisconnectionError",
    "TimeoutError",
    "PendingRollbackError",
}
_READ_ONLY_STATES = ("25006", "42501")  # SQL's read-only transaction, and missing privilege.


def is_url(location: StrPath) -> bool:
    return bool(re.match(r"[\w+]{2,}:/", str(location)))


def shown(location: StrPath) -> str:
    """The location without its passwords."""

    def hide(match: re.Match[str]) -> str:
        start, end = match.span(match.lastindex or 0)
        return f"{match.string[match.start() : start]}***{match.string[end : match.end()]}"

    return _PASSWORDS.sub(hide, str(location)) if is_url(location) else str(location)


def database_error(error: BaseException | None) -> BaseException | None:
    """The database's own error behind one of Optuna's or SQLAlchemy's, if it is such a one."""
    if "sqlalchemy" not in sys.modules:
        return None
    from sqlalchemy.exc import SQLAlchemyError

    if isinstance(error, StorageInternalError):
        error = error.__cause__
    if not isinstance(error, SQLAlchemyError):
        return None
    original = getattr(error, "orig", None)
    return error if original is None else original


def is_outage(error: BaseException) -> bool:
    """Whether a server failed to answer, which may pass. A refusal or a full disk will not."""
    cause = database_error(error)
    kinds = {kind.__name__ for kind in type(cause).__mro__}
    if type(cause).__module__ == "sqlite3" or "DiskFull" in kinds:
        return False
    return not kinds.isdisjoint(_OUTAGES)


def keep_if_writable(study: Study, key: str, value: Any) -> None:
    """Store a result that can be made again, unless the user may only read the study."""
    with unless_read_only(), while_it_exists(study):
        internals.set_study_system_attr(study, key, value)


@contextmanager
def unless_read_only() -> Iterator[None]:
    """Give up the block's writing in silence, if the user may only read the storage."""
    try:
        yield
    except Exception as error:
        cause = database_error(error)
        if not (
            getattr(error, "errno", None) in (errno.EACCES, errno.EPERM, errno.EROFS)
            or getattr(cause, "sqlite_errorname", "").startswith("SQLITE_READONLY")
            or getattr(cause, "sqlstate", None) in _READ_ONLY_STATES
        ):
            raise


@contextmanager
def plain_faults(location: StrPath) -> Iterator[None]:
    """Turn whatever goes wrong with the storage into one line without a password."""
    try:
        yield
    except KeyError as error:
        if error.args != ("Record does not exist.",):  # Optuna's words, in every storage.
            raise
        raise InputError(f"a study in {shown(location)} was deleted while it was in use") from None
    except OSError as error:
        raise InputError(f"cannot use {shown(location)}: {error.strerror or error}") from error
    except Exception as error:
        if (cause := database_error(error)) is None:
            raise
        reason = str(cause).partition("\n")[0]
        for match in _PASSWORDS.finditer(str(location)):
            secret = match[match.lastindex or 0]
            # With an unescaped @ in it, a part of the password is taken for the host.
            for part in filter(None, (secret, unquote(secret), *secret.split("@"))):
                reason = re.sub(rf"(?<!\w){re.escape(part)}(?!\w)", "***", reason)
        raise InputError(f"cannot use the database {shown(location)}: {reason}") from None


def check_exists(study: Study) -> None:
    """Raises `InputError` if the study is gone. A database that does not answer proves nothing."""
    # SQLite would write on into a file that has no name any more.
    if (file := sqlite.file_of(internals.storage_of(study))) and not file.exists():
        raise InputError(f"{file} was deleted or moved while it was in use") from None
    try:
        stored = internals.is_stored(study)
    except Exception as error:
        if database_error(error) is None:
            raise
        return
    if not stored:
        raise InputError(
            f"study {study.study_name!r} was deleted or renamed while it was in use. "
            "If it was renamed, carry on under its new name with --study"
        ) from None


@contextmanager
def while_it_exists(study: Study) -> Iterator[None]:
    """A deleted study fails in many ways, each deep in Optuna. This makes them one message."""
    if not isinstance(study, Study):
        raise TypeError(f"expected a study, as from tune or load_study, not {study!r:.80}")
    try:
        yield
    except Exception:
        check_exists(study)
        raise
