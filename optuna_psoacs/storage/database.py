"""Opening a database. One that is not ours, or in another schema, is left untouched."""

import random
import re
import shlex
import time
import weakref
from typing import Any

from optuna.storages import RDBStorage

from optuna_psoacs.errors import InputError
from optuna_psoacs.storage import internals, sqlite
from optuna_psoacs.storage.faults import database_error, shown

_CONNECT_SECONDS = 10
# Workers that start together trip over each other's half-made tables, and then try again.
_RETRIES = 20
_RETRY_SECONDS = 0.05, 0.3  # The pause is drawn from this range, so that they fall out of step.


def open_url(url: str, create: bool) -> RDBStorage:
    # The extra installs psycopg, which older SQLAlchemy does not choose by itself.
    address = re.sub(r"^postgres(ql)?://", "postgresql+psycopg://", url)
    options: dict[str, Any] = {"pool_pre_ping": True}
    if address.startswith("sqlite"):
        options = {"connect_args": {"timeout": sqlite.TIMEOUT_SECONDS}}
    elif address.startswith("postgresql+psycopg"):
        options["max_overflow"] = -1
        if "connect_timeout=" not in address:
            options["connect_args"] = {"connect_timeout": _CONNECT_SECONDS}
    return _open(address, options, create, shown(url))


def open_file(file: sqlite.SQLiteFile, create: bool, name: str) -> RDBStorage:
    return _open(file.url, file.engine_options(), create, name)


def _open(address: str, options: dict[str, Any], create: bool, name: str) -> RDBStorage:
    import sqlalchemy

    try:
        engine = sqlalchemy.create_engine(address, **options)
    except ImportError as error:
        remedy = "the extra [postgres]" if "postgres" in address else str(error.name)
        raise InputError(f"{name} needs a database driver: install {remedy}") from None
    except (ValueError, sqlalchemy.exc.ArgumentError):
        raise InputError(f"{name} is not the URL of a known database") from None
    try:
        with engine.connect() as connection:
            _check_schema(connection, create, name, address)
            if create and engine.name == "sqlite":
                sqlite.use_write_ahead_log(connection)
                sqlite.create_tables(connection)
    finally:
        engine.dispose()
    # Optuna passes the address through str.format, and a password may hold braces.
    template = address.replace("{", "{{").replace("}", "}}")
    for attempts_left in range(_RETRIES, -1, -1):
        try:
            storage = RDBStorage(template, engine_kwargs=options, skip_table_creation=not create)
            break
        except Exception as error:
            if not attempts_left or not _is_clash(error):
                raise
            time.sleep(random.uniform(*_RETRY_SECONDS))
    if engine.name == "sqlite":
        # This does what `settle` does, once the storage is dropped or the program ends.
        weakref.finalize(storage, storage.engine.dispose)
    return storage


def _check_schema(connection: Any, create: bool, name: str, address: str) -> None:
    import sqlalchemy

    inspector = sqlalchemy.inspect(connection)
    tables = set(inspector.get_table_names())
    revision = None
    if "alembic_version" in tables:
        revision = connection.exec_driver_sql("SELECT version_num FROM alembic_version").scalar()
    present, *older = internals.schema_revisions()
    if "studies" in tables:
        columns = {column["name"] for column in inspector.get_columns("studies")}
        usable = "study_name" in columns
        if "direction" in columns:  # Optuna's first schemas had this column, and no revision.
            revision = older[-1]
    elif connection.engine.name == "sqlite":
        usable = create and not tables
    else:  # A server's database may be shared, but not with another user of Alembic's one table.
        usable = create and revision is None
    if not usable:
        raise InputError(f"{name} is a database with no study in it")
    if revision in older:
        raise InputError(
            f"{name} was made by an older Optuna. Copy it for safety, then upgrade it with: "
            f"optuna storage upgrade --storage {shlex.quote(shown(address))}"
        )
    if revision not in (None, present):
        raise InputError(f"{name} was made by a newer Optuna: run pip install --upgrade optuna")


def _is_clash(error: Exception) -> bool:
    text = str(database_error(error) or error).lower()
    signs = ("already exists", "duplicate", "unique", "deadlock", "locked")
    return isinstance(error, AssertionError) or any(sign in text for sign in signs)
