"""One plant's horizon, plans and outbox in SQL tables."""

import gzip
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from datetime import datetime, timedelta
from typing import Any

from pydantic import BaseModel
from sqlalchemy import Connection, Engine, Table, bindparam, delete, func, insert, select, update
from sqlalchemy.exc import SQLAlchemyError

from adapters.sql import tables
from adapters.sql.database import WRITES, open_database
from schemas import Plan, Problem
from service.config import Config
from service.messages import Outgoing
from service.ports import Commit, EventKey, StoreFailed
from service.records import CoilRecord, OrderRecord, Record, Status

_IDS_A_QUERY = 500
_OUTBOX_PAGE = 16


@dataclass(frozen=True)
class Retention:
    plans: timedelta
    event_ids: timedelta


class SqlStore:
    def __init__(self, engine: Engine, plant: str, retention: Retention) -> None:
        self._reader = engine
        self._writer = engine.execution_options(**{WRITES: True})
        self._plant = plant
        self._retention = retention

    def load(self) -> tuple[Status, list[OrderRecord], list[CoilRecord]]:
        with _transaction(self._reader) as db:
            status = db.scalar(select(tables.plants.c.status).where(tables.plants.c.plant == self._plant))
            orders = self._open_records(db, tables.orders, OrderRecord)
            coils = self._open_records(db, tables.coils, CoilRecord)
        return Status.model_validate_json(status) if status else Status(), orders, coils

    def order(self, order_id: str) -> OrderRecord | None:
        stored = self._cell(tables.orders, "record", order_id)
        return None if stored is None else OrderRecord.model_validate_json(stored)

    def coil(self, coil_id: str) -> CoilRecord | None:
        stored = self._cell(tables.coils, "record", coil_id)
        return None if stored is None else CoilRecord.model_validate_json(stored)

    def plan(self, plan_id: str) -> Plan | None:
        stored = self._cell(tables.plans, "plan_json_gz", plan_id)
        return None if stored is None else Plan.model_validate_json(gzip.decompress(stored))

    def problem(self, plan_id: str) -> Problem | None:
        stored = self._cell(tables.plans, "problem_json_gz", plan_id)
        return None if stored is None else Problem.model_validate_json(gzip.decompress(stored))

    def seen(self, keys: Collection[EventKey]) -> set[EventKey]:
        events, ids = tables.seen_events.c, [event_id for _, event_id in keys]
        found: set[EventKey] = set()
        with _transaction(self._reader) as db:
            for start in range(0, len(ids), _IDS_A_QUERY):
                among = events.id.in_(ids[start : start + _IDS_A_QUERY])
                rows = db.execute(select(events.source, events.id).where(events.plant == self._plant, among))
                found.update((row.source, row.id) for row in rows)
        return found.intersection(keys)

    def commit(self, commit: Commit) -> None:
        with _transaction(self._writer) as db:
            self._swap_status(db, commit.before, commit.after)
            self._put_records(db, tables.orders, commit.orders, commit.at)
            self._put_records(db, tables.coils, commit.coils, commit.at)
            seen = [{"source": source, "id": event_id, "stored_at": commit.at} for source, event_id in commit.seen]
            self._insert(db, tables.seen_events, seen)
            self._insert(db, tables.outbox, [asdict(message) for message in commit.outgoing])
            if commit.plan:
                # Only as a new plan comes in, so the last plan is never the one to go.
                self._forget(db, tables.plans, commit.at - self._retention.plans)
                self._forget(db, tables.seen_events, commit.at - self._retention.event_ids)
                plan, problem = commit.plan
                packed = {"plan_json_gz": _pack(plan), "problem_json_gz": _pack(problem)}
                self._insert(db, tables.plans, [{"id": plan.plan_id, "stored_at": commit.at, **packed}])

    def outbox(self) -> list[Outgoing]:
        box = tables.outbox.c
        query = select(box.id, box.name, box.body, box.properties, box.cause).where(box.plant == self._plant)
        with _transaction(self._reader) as db:
            return [Outgoing(*row) for row in db.execute(query.order_by(box.position).limit(_OUTBOX_PAGE))]

    def outbox_depth(self) -> int:
        with _transaction(self._reader) as db:
            return db.scalar(select(func.count()).where(tables.outbox.c.plant == self._plant)) or 0

    def mark_sent(self, message_id: str) -> None:
        with _transaction(self._writer) as db:
            db.execute(delete(tables.outbox).where(tables.outbox.c.id == message_id))

    def _swap_status(self, db: Connection, before: Status, after: Status) -> None:
        plants = tables.plants.c
        row = {"revision": after.revision, "sequence": after.sequence, "status": after.model_dump_json()}
        mine = plants.plant == self._plant
        unchanged = (plants.revision == before.revision) & (plants.sequence == before.sequence)
        if db.execute(update(tables.plants).where(mine, unchanged).values(row)).rowcount:
            return
        if before != Status() or db.scalar(select(plants.plant).where(mine)):
            raise StoreFailed("another writer has changed this plant")
        self._insert(db, tables.plants, [row])

    def _open_records(self, db: Connection, table: Table, kind: type[Record]) -> list[Record]:
        query = select(table.c.record).where(table.c.plant == self._plant, table.c.is_open)
        return [kind.model_validate_json(stored) for stored in db.scalars(query)]

    def _put_records(self, db: Connection, table: Table, records: Sequence[Record], at: datetime) -> None:
        if not records:
            return
        replaced = delete(table).where(table.c.plant == self._plant, table.c.id == bindparam("replaced_id"))
        db.execute(replaced, [{"replaced_id": record.id} for record in records])
        rows = [
            {"id": record.id, "is_open": record.is_open, "changed_at": at, "record": _json(record)}
            for record in records
        ]
        self._insert(db, table, rows)

    def _insert(self, db: Connection, table: Table, rows: Sequence[Mapping[str, object]]) -> None:
        if rows:
            db.execute(insert(table), [{"plant": self._plant, **row} for row in rows])

    def _forget(self, db: Connection, table: Table, before: datetime) -> None:
        db.execute(delete(table).where(table.c.plant == self._plant, table.c.stored_at < before))

    def _cell(self, table: Table, column: str, row_id: str) -> Any:
        with _transaction(self._reader) as db:
            return db.scalar(select(table.c[column]).where(table.c.plant == self._plant, table.c.id == row_id))


def open_store(config: Config, plant: str, *, create: bool) -> SqlStore:
    retention = Retention(timedelta(days=config.plan_retention_days), timedelta(days=config.event_retention_days))
    return SqlStore(open_database(config.database_url.get_secret_value(), create=create), plant, retention)


@contextmanager
def _transaction(engine: Engine) -> Iterator[Connection]:
    try:
        with engine.begin() as connection:
            yield connection
    except SQLAlchemyError as error:
        raise StoreFailed(str(getattr(error, "orig", error))) from error


def _json(model: BaseModel) -> str:
    return model.model_dump_json(exclude_none=True)


def _pack(model: BaseModel) -> bytes:
    return gzip.compress(_json(model).encode(), compresslevel=3)
