"""The rolling horizon: what each event does to the orders and coils. No I/O and no clock."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import datetime
from decimal import Decimal
from typing import Any, Protocol

from schemas import Coil, CoilPlan, Order, Plan, PlanWarning, Settings
from schemas.events import (
    CoilCut,
    CoilHeld,
    CoilMark,
    CoilPinned,
    CoilReleased,
    CoilReserved,
    CoilUnheld,
    CoilUnpinned,
    CoilUnreleased,
    CoilUnreserved,
    CoilWithdrawn,
    LineDown,
    LineUp,
    OrderCancelled,
    ReplanRequested,
    SnapshotTaken,
)
from schemas.reading import BadInput
from schemas.values import resolve
from service import locks, production, remnants
from service.messages import BadRows, Event
from service.records import CoilRecord, Cut, Ledger, Made, OrderRecord, Outage, Record, Status

MAX_NOTICES = 100
_MARKED_FIELDS: dict[type[CoilMark], str] = {
    CoilPinned: "pin",
    CoilUnpinned: "pin",
    CoilReserved: "reserved_for",
    CoilUnreserved: "reserved_for",
    CoilHeld: "hold",
    CoilUnheld: "hold",
}


class Archive(Protocol):
    """What has left the working set, by id."""

    def order(self, order_id: str) -> OrderRecord | None: ...

    def coil(self, coil_id: str) -> CoilRecord | None: ...

    def plan(self, plan_id: str) -> Plan | None: ...


class Horizon:
    def __init__(
        self, settings: Settings, status: Status, orders: list[OrderRecord], coils: list[CoilRecord], archive: Archive
    ) -> None:
        self.settings = settings
        self.status = status
        self.orders = Ledger(OrderRecord, orders, archive.order)
        self.coils = Ledger(CoilRecord, coils, archive.coil)
        self._archive = archive

    def apply(self, event: Event) -> bool:
        """Whether the event took effect; a stale one does not. On BadInput nothing has changed."""
        if not self._dispatch(event):
            return False
        self._note(revision=self.status.revision + 1, last_event_id=event.id, last_event_source=event.source)
        return True

    def _dispatch(self, event: Event) -> bool:
        data, time = event.data, event.time
        match data:
            case Order():
                return self._upsert_order(data, time)
            case OrderCancelled():
                return _replace(self.orders, data.id, data.version, time, order=None)
            case LineDown() | LineUp():
                return self._report_line(data, time)
            case SnapshotTaken():
                return self._take_snapshot(data, event.bad_rows, time)
            case ReplanRequested():
                return True
            case _:
                return self._dispatch_for_coil(data, time)

    def _dispatch_for_coil(
        self, data: Coil | CoilWithdrawn | CoilReleased | CoilUnreleased | CoilCut | CoilMark, time: datetime
    ) -> bool:
        match data:
            case Coil():
                return self._set_coil(data.id, data.version, time, data)
            case CoilWithdrawn():
                return self._set_coil(data.id, data.version, time, None)
            case CoilReleased():
                return self._release(data, time)
            case CoilUnreleased():
                return self._unrelease(data.id, time)
            case CoilCut():
                return self._cut(data, time)
            case _:
                return self._mark(data, time)

    def _upsert_order(self, order: Order, time: datetime) -> bool:
        record = self.orders[order.id]
        if order.version < record.version:
            return False
        whole, statement = production.split_statement(order, time, self.settings)
        if statement is None or (record.statement and record.statement.as_of > statement.as_of):
            statement = record.statement
        self._put_order(_touched(record, time, version=order.version, order=whole, statement=statement))
        return True

    def _put_order(self, record: OrderRecord) -> None:
        finished = production.is_finished(record, self.settings)
        self.orders.put(record if finished == record.finished else record.model_copy(update={"finished": finished}))

    def _set_coil(self, coil_id: str, version: int, time: datetime, coil: Coil | None) -> bool:
        record = self.coils[coil_id]
        if record.cut is not None or version < record.version:
            return False
        fields: dict[str, Any] = {"version": version, "coil": coil}
        if coil and coil.reserved_for and time >= record.marked_at.get("reserved_for", time):
            fields["reserved_for"] = coil.reserved_for
        self.coils.put(_touched(record, time, **fields))
        return True

    def _release(self, released: CoilReleased, time: datetime) -> bool:
        record, cuts = self.coils[released.id], self._named_cuts(released, time)
        if released.levels is not None:
            cuts = locks.described(cuts, record, self.orders, self.settings)
        after = _touched(record, time, release=cuts, released_at=time)
        # The cut report may have overtaken this release, and have left its pieces and remnants to it.
        self._put_and_book(record, after)
        if after.cut and after.cut.remnants_as_released:
            self._restock(after, after.cut, None, time)
        return True

    def _named_cuts(self, named: CoilReleased | CoilPinned, time: datetime) -> CoilPlan:
        if named.levels is not None:
            levels = tuple(map(locks.bare, named.levels))
            cuts = CoilPlan(
                coil_id=named.id, treatment=named.treatment, cut_at=time, remnant_m=named.remnant_m, levels=levels
            )
        else:
            cuts = self._planned_cuts(named.id, str(named.plan_id))
        return cuts.model_copy(update={"lock": None, "line_id": named.line_id or cuts.line_id})

    def _planned_cuts(self, coil_id: str, plan_id: str) -> CoilPlan:
        plan = self._archive.plan(plan_id)
        if plan is None:
            raise BadInput.at("data.plan_id", f"no plan {plan_id!r} is stored; give the levels instead")
        for cuts in (*plan.coils, *plan.locked, *plan.released):
            if cuts.coil_id == coil_id:
                return cuts
        raise BadInput.at("data.id", f"plan {plan_id!r} does not cut coil {coil_id!r}")

    def _mark(self, mark: CoilMark, time: datetime) -> bool:
        """Each kind of mark follows the events' own times, so one that comes late can't undo a newer one."""
        record, field = self.coils[mark.id], _MARKED_FIELDS[type(mark)]
        if record.cut is not None or time < record.marked_at.get(field, time):
            return False
        value: object = None
        match mark:
            case CoilPinned():
                cuts = self._named_cuts(mark, time)
                value = locks.pin(cuts, record, self.orders, self.coils, self.settings, time)
            case CoilReserved():
                value = mark.order_ids
            case CoilHeld():
                value = mark.reason
        self.coils.put(record.model_copy(update={field: value, "marked_at": record.marked_at | {field: time}}))
        return True

    def _report_line(self, report: LineDown | LineUp, time: datetime) -> bool:
        if report.id not in {line.id for line in self.settings.lines}:
            raise BadInput.at("data.id", f"the settings have no line {report.id!r}")
        last = self.status.outages.get(report.id)
        if last and time < last.reported_at:
            return False
        since = last.since if last and (last.until is None or last.until > time) else time
        until: datetime | None = time
        if isinstance(report, LineDown):
            until = None if report.until is None else max(time, resolve(report.until, self.settings.time_zone))
        self._note(outages=self.status.outages | {report.id: Outage(since=since, until=until, reported_at=time)})
        return True

    def _unrelease(self, coil_id: str, time: datetime) -> bool:
        record = self.coils[coil_id]
        if record.cut is not None:
            return False
        self.coils.put(_touched(record, time, release=None, released_at=None))
        return True

    def _cut(self, report: CoilCut, time: datetime) -> bool:
        record = self.coils[report.id]
        strip_m: dict[str, Decimal] | None = None
        if report.pieces is not None:
            strip_m = defaultdict(Decimal)
            for piece in report.pieces:
                strip_m[piece.order_id] += piece.length_m * piece.count
        elif record.release is None:
            message = f"Coil {report.id} was cut with no pieces and no release, so no order is credited for it."
            self._warn(PlanWarning(code="cut_without_pieces", message=message))
        cut_at = resolve(report.cut_at or time, self.settings.time_zone)
        as_released = report.pieces is None and report.remnants is None
        remnant_ids = record.cut.remnant_ids if record.cut else ()
        cut = Cut(cut_at=cut_at, strip_m=strip_m, remnant_ids=remnant_ids, remnants_as_released=as_released)
        after = _touched(record, time, cut=cut)
        self._put_and_book(record, after)
        self._restock(after, cut, None if as_released else report.remnants or (), time)
        return True

    def _restock(self, record: CoilRecord, cut: Cut, listed: Sequence[Coil] | None, time: datetime) -> None:
        """Replaces a cut coil's remnants with those listed, or else with the returns of its release."""
        if listed is None:
            listed, warning = remnants.announced(record, self.coils)
            if warning:
                self._warn(warning)
        parent = remnants.parent_of(record, cut, self.orders, self.settings)
        kept = tuple(remnant.id for remnant in listed)
        for remnant_id in sorted(set(cut.remnant_ids) - set(kept)):
            self._set_coil(remnant_id, self.coils[remnant_id].version, time, None)
        for remnant in listed:
            self._set_coil(remnant.id, remnant.version, time, remnants.of_its_metal(remnant, record))
            child = self.coils[remnant.id]
            hold = child.hold if "hold" in child.marked_at else record.hold
            self.coils.put(child.model_copy(update={"parent": parent, "hold": hold}))
        self.coils.put(record.model_copy(update={"cut": cut.model_copy(update={"remnant_ids": kept})}))

    def _put_and_book(self, before: CoilRecord, after: CoilRecord) -> None:
        """Stores a coil, and replaces whatever its orders were credited with from it."""
        self.coils.put(after)
        credits_ = _credits(after)
        for order_id in sorted(_credits(before).keys() | credits_.keys()):
            record = self.orders[order_id]
            made = {coil_id: piece for coil_id, piece in record.made.items() if coil_id != after.id}
            if order_id in credits_:
                made[after.id] = credits_[order_id]
            record = record.model_copy(update={"made": made, "order": self._unless_left_out(record)})
            self._put_order(record)
            if record.order and (warning := production.overrun(record, Decimal(0), self.settings)):
                self._warn(warning)

    def _unless_left_out(self, record: OrderRecord) -> Order | None:
        """A snapshot closes only open orders, so a finished one that it left out is closed when it would reopen."""
        as_of = self.status.snapshot_as_of
        was_left_out = record.finished and as_of and record.touched_at and record.touched_at < as_of
        return None if was_left_out else record.order

    def _take_snapshot(self, snapshot: SnapshotTaken, bad_rows: BadRows, time: datetime) -> bool:
        as_of = resolve(snapshot.as_of or time, self.settings.time_zone)
        if self.status.snapshot_as_of and as_of < self.status.snapshot_as_of:
            return False
        for order in _left_out(self.orders, {row.id for row in snapshot.orders} | bad_rows.order_ids, as_of):
            self.orders.put(order.model_copy(update={"order": None}))
        for coil in _left_out(self.coils, {row.id for row in snapshot.coils} | bad_rows.coil_ids, as_of):
            if coil.release is None:
                self.coils.put(coil.model_copy(update={"coil": None}))
        for order_row in snapshot.orders:
            if not self._upsert_order(order_row, as_of):
                self.orders.put(_touched(self.orders[order_row.id], as_of))
        for coil_row in snapshot.coils:
            self._set_coil(coil_row.id, coil_row.version, as_of, coil_row)
        self._note(snapshot_as_of=as_of)
        return True

    def _warn(self, warning: PlanWarning) -> None:
        self._note(notices=(*self.status.notices, (self.status.revision + 1, warning))[-MAX_NOTICES:])

    def _note(self, **fields: Any) -> None:
        self.status = self.status.model_copy(update=fields)


def _touched(record: Record, time: datetime, **fields: Any) -> Record:
    return record.model_copy(update={"touched_at": max(time, record.touched_at or time), **fields})


def _replace(ledger: Ledger[Record], record_id: str, version: int, time: datetime, **fields: Any) -> bool:
    record = ledger[record_id]
    if version < record.version:
        return False
    ledger.put(_touched(record, time, version=version, **fields))
    return True


def _credits(record: CoilRecord) -> dict[str, Made]:
    if record.cut is None:
        return {}
    strip_m = record.cut.strip_m
    if strip_m is None:
        strip_m = production.strip_m_by_order([record.release] if record.release else [])
    return {order_id: Made(strip_m=length, cut_at=record.cut.cut_at) for order_id, length in strip_m.items()}


def _left_out(ledger: Ledger[Record], listed: set[str | None], as_of: datetime) -> list[Record]:
    if None in listed:  # A row with no readable id may be any of them.
        return []
    return [record for record in ledger.open() if record.id not in listed and (record.touched_at or as_of) <= as_of]
