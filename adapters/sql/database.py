"""Opens the database, and brings its schema up to date."""

import sqlite3
from pathlib import Path

from alembic import command
from alembic.config import Config
from alembic.util import CommandError
from sqlalchemy import URL, Connection, Engine, create_engine, event, make_url
from sqlalchemy.exc import ArgumentError, DBAPIError

from schemas.reading import BadInput

_SETTING = "COILPLAN_DATABASE_URL"
WRITES = "coilplan_writes"
"""The execution option that marks a transaction as one that will write."""


def open_database(address: str, *, create: bool = True) -> Engine:
    """Without `create`, the database must exist and is left as it is."""
    url = _parse(address)
    if not create and not Path(url.database or "").is_file():
        raise BadInput.at(_SETTING, f"there is no database at {url.database}")
    engine = create_engine(url, hide_parameters=True)
    event.listen(engine, "connect", _make_durable)
    event.listen(engine, "begin", _begin)
    try:
        if create:
            _migrate(engine)
    except DBAPIError as error:
        raise BadInput.at(_SETTING, f"can't use {url.database}: {error.orig}") from None
    except CommandError:
        raise BadInput.at(_SETTING, "the database was written by a newer coilplan, or by another program") from None
    return engine


def _parse(address: str) -> URL:
    """No error repeats the address, which may hold a password."""
    try:
        url = make_url(address)
    except (ArgumentError, ValueError):
        raise BadInput.at(_SETTING, "must be a URL such as sqlite:///coilplan.db") from None
    if url.drivername != "sqlite":
        raise BadInput.at(_SETTING, f"{url.drivername} is not supported; use a URL such as sqlite:///coilplan.db")
    if url.host or url.username or url.port or url.database in (None, "", ":memory:"):
        raise BadInput.at(_SETTING, "must name a file, as in sqlite:///coilplan.db or sqlite:////var/lib/coilplan.db")
    return url


def _make_durable(connection: sqlite3.Connection, _: object) -> None:
    connection.isolation_level = None  # The driver would leave reads and schema changes outside transactions.
    connection.execute("PRAGMA journal_mode=WAL")
    connection.execute("PRAGMA synchronous=FULL")  # An acknowledged event must outlive a power cut.


def _begin(connection: Connection) -> None:
    # A writer takes the lock first, because SQLite does not wait for it in the middle of a transaction.
    connection.exec_driver_sql("BEGIN IMMEDIATE" if connection.get_execution_options().get(WRITES) else "BEGIN")


def _migrate(engine: Engine) -> None:
    config = Config()
    config.set_main_option("script_location", str(Path(__file__).with_name("migrations")).replace("%", "%%"))
    with engine.execution_options(**{WRITES: True}).begin() as connection:
        config.attributes["connection"] = connection
        command.upgrade(config, "head")
