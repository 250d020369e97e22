"""Moves a plant between stores, as a gzipped file with one JSON object a line: a heading, the rows, and their count."""

import base64
import gzip
import json
import zlib
from collections.abc import Iterable, Iterator
from contextlib import suppress
from datetime import datetime
from itertools import groupby, islice
from typing import IO, Any

from sqlalchemy import Column, Connection, LargeBinary, Table, insert, select, update
from sqlalchemy.exc import DataError

from adapters.sql import tables
from adapters.sql.store import SqlStore
from schemas.reading import BadInput
from service.ports import Fenced, StoreFailed
from service.records import Status

FORMAT, VERSION = "coilplan-export", 2
_ROWS_AT_ONCE = 100
_TABLES = {
    name: table for name, table in tables.metadata.tables.items() if table not in (tables.plants, tables.attempts)
}
_NOT_EMPTY = "the store has this plant already, or a service is running on it; restore into an empty one"


def export(store: SqlStore, file: IO[bytes]) -> int:
    """The plant as it is at one moment, even while it runs. Returns the number of rows."""
    count = 0
    with store.database.reading() as db:
        plants = tables.plants.c
        head = db.execute(select(plants.status, plants.committed_at).where(store.mine(tables.plants))).first()
        if head is None:
            raise BadInput.at("COILPLAN_PLANT", f"the store has no plant {store.plant!r}")
        with gzip.GzipFile(filename="", fileobj=file, mode="wb", compresslevel=3, mtime=0) as packed:
            packed.write(_line({"format": FORMAT, "version": VERSION, "plant": store.plant, **head._asdict()}))
            for name, table in _TABLES.items():
                query = select(*_carried(table)).where(store.mine(table)).order_by(*table.primary_key)
                for row in db.execute(query.execution_options(yield_per=_ROWS_AT_ONCE)):
                    packed.write(_line({"table": name, "row": row._asdict()}))
                    count += 1
            packed.write(_line({"rows": count}))
    return count


def restore(store: SqlStore, file: IO[bytes], name: str, after_sequence: int = 0) -> int:
    """All of the file, or nothing. The next plan's sequence will be above `after_sequence`."""
    try:
        with gzip.GzipFile(fileobj=file, mode="rb") as packed:
            lines = map(json.loads, packed)
            head = _heading(next(lines), store.plant, name)
            status = Status.model_validate_json(head["status"])
            status = status.model_copy(update={"sequence": max(status.sequence, after_sequence)})
            committed_at = _value(tables.plants.c.committed_at, head["committed_at"])
            return _fill(store, status, committed_at, lines)
    except (
        OSError,
        EOFError,
        zlib.error,
        StopIteration,
        ValueError,
        LookupError,
        TypeError,
        AttributeError,
        DataError,
    ):
        raise BadInput.at(name, "is not an export of coilplan, or is damaged or cut short") from None


def _fill(store: SqlStore, status: Status, committed_at: object, lines: Iterable[Any]) -> int:
    seat = store.lease.seat()
    if seat.committed_at or seat.is_taken or not store.lease.claim(seat, only_if_silent=True):
        raise BadInput.at("COILPLAN_DATABASE_URL", _NOT_EMPTY)
    progress = {"revision": status.revision, "sequence": status.sequence, "status": status.model_dump_json()}
    try:
        with store.lease.writing() as db:
            count = _insert_all(db, store.plant, lines)
            db.execute(
                update(tables.plants).where(store.mine(tables.plants)).values(committed_at=committed_at, **progress)
            )
    except Fenced:
        raise BadInput.at("COILPLAN_DATABASE_URL", _NOT_EMPTY) from None
    finally:
        with suppress(StoreFailed):
            store.lease.resign()
    return count


def _insert_all(db: Connection, plant: str, lines: Iterable[Any]) -> int:
    count, ending = 0, []
    for table_name, run in groupby(lines, lambda line: line.get("table")):
        if table_name is None:
            ending += list(run)
            continue
        table = _TABLES[table_name]
        while some := list(islice(run, _ROWS_AT_ONCE)):
            rows = [
                {column.name: _value(column, line["row"][column.name]) for column in _carried(table)} for line in some
            ]
            db.execute(insert(table).values(plant=plant), rows)
            count += len(rows)
    if ending != [{"rows": count}]:
        raise EOFError
    return count


def _heading(head: Any, plant: str, name: str) -> Any:
    if head["format"] != FORMAT:
        raise ValueError
    if head["version"] > VERSION:
        raise BadInput.at(name, "was exported by a newer coilplan")
    if head["plant"] != plant:
        raise BadInput.at("COILPLAN_PLANT", f"is {plant!r}, but the file holds plant {head['plant']!r:.60}")
    return head


def _carried(table: Table) -> Iterator[Column[Any]]:
    """A position only orders rows, and the store that takes them gives its own."""
    return (column for column in table.columns if column.name not in ("plant", "position"))


def _line(fields: dict[str, object]) -> bytes:
    def as_text(value: datetime | bytes) -> str:
        return value.isoformat() if isinstance(value, datetime) else base64.b64encode(value).decode()

    return json.dumps(fields, default=as_text).encode() + b"\n"


def _value(column: Column[Any], written: Any) -> object:
    if written is not None and isinstance(column.type, tables.Utc):
        return datetime.fromisoformat(written)
    return base64.b64decode(written, validate=True) if isinstance(column.type, LargeBinary) else written
