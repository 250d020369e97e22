"""Deletes what is older than the plant keeps it, a little at a time, so that events never wait long for it."""

import threading
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any

import structlog
from sqlalchemy import Column, ColumnElement, delete, func, select

from adapters.sql import tables
from adapters.sql.store import SqlStore
from service.ports import StoreFailed

log = structlog.get_logger()

KEPT_REJECTIONS = 1000
_ROWS_AT_ONCE = 2000
_LARGE_ROWS_AT_ONCE = 200
_LONGEST_PAUSE_SECONDS = 60


@dataclass(frozen=True)
class Retention:
    plans: timedelta
    events: timedelta
    records: timedelta


class Sweeper:
    def __init__(self, store: SqlStore, retention: Retention) -> None:
        self.stopping = threading.Event()
        self._store = store
        self._retention = retention

    def run(self, clock: Callable[[], datetime], leads: Callable[[], bool]) -> None:
        shortest = min(self._retention.plans, self._retention.events, self._retention.records)
        while not self.stopping.wait(min(max(shortest.total_seconds() / 10, 0.1), _LONGEST_PAUSE_SECONDS)):
            try:
                if leads():
                    self.sweep(clock())
            except StoreFailed as failure:
                log.warning("sweep_failed", cause=str(failure))

    def sweep(self, now: datetime) -> None:
        for key, is_old, at_once in self._rules(now):
            its_rows = self._store.mine(key.table), is_old
            some = select(key).where(*its_rows).limit(at_once).correlate(None)
            while not self.stopping.is_set():
                with self._store.lease.writing() as db:
                    deleted = db.execute(delete(key.table).where(*its_rows, key.in_(some))).rowcount
                if deleted < at_once:
                    break
                self.stopping.wait(0.01)

    def _rules(self, now: datetime) -> Iterator[tuple[Column[Any], ColumnElement[bool], int]]:
        """For each table: a column to pick rows by, which of them are to go, and how many at once."""
        plans_from, events_from = now - self._retention.plans, now - self._retention.events
        plans, trail, rejections = tables.plans.c, tables.trail.c, tables.rejections.c
        my_plans = select(tables.plans).where(self._store.mine(tables.plans)).correlate(None)

        newest = my_plans.with_only_columns(func.max(plans.sequence)).scalar_subquery()
        yield plans.sequence, (plans.stored_at < plans_from) & (plans.sequence < newest), _LARGE_ROWS_AT_ONCE
        # The events behind a kept plan stay as long as it does, and so do those that no plan has answered yet.
        needed = my_plans.with_only_columns(plans.first_revision).order_by(plans.sequence).limit(1).scalar_subquery()
        yield trail.last_revision, (trail.stored_at < events_from) & (trail.last_revision < needed), _LARGE_ROWS_AT_ONCE

        latest = select(rejections.position).where(self._store.mine(tables.rejections)).correlate(None)
        surplus = latest.order_by(rejections.position.desc()).offset(KEPT_REJECTIONS).limit(1).scalar_subquery()
        yield rejections.position, (rejections.stored_at < plans_from) | (rejections.position <= surplus), _ROWS_AT_ONCE

        for key in (tables.seen_events.c.id, tables.snapshot_parts.c.as_of, tables.attempts.c.digest):
            yield key, key.table.c.stored_at < events_from, _ROWS_AT_ONCE
        for table in tables.records.values():
            yield table.c.id, table.c.closed_at < now - self._retention.records, _ROWS_AT_ONCE
