"""The open problem that the horizon poses at one moment, and what a plan must say beside its cuts."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from decimal import Decimal

from schemas import Coil, CoilPlan, OrderPlan, Plan, PlanWarning, Problem
from service.changes import changes, plate_changes
from service.horizon import production
from service.horizon.line_bookings import book_lines
from service.horizon.locks import locks_of
from service.horizon.look_ahead import orders_until, stock_until
from service.horizon.plate_view import PlateView, plate_view, stock_is_gone
from service.horizon.records import CoilRecord, Status
from service.horizon.state import Horizon


@dataclass(frozen=True)
class View:
    problem: Problem
    status: Status
    released: tuple[CoilPlan, ...]
    warnings: tuple[PlanWarning, ...]
    deferred: tuple[OrderPlan, ...]
    """Open orders that are left for later plans."""
    locked: tuple[CoilPlan, ...] = ()
    cut_since: frozenset[str] = frozenset()
    """Coils of the last plan that are cut by now."""
    plates: PlateView = field(default_factory=PlateView)

    def stamp(self, plan: Plan, plant: str, sequence: int, previous: Plan | None = None) -> Plan:
        plan = plan.model_copy(
            update={
                "plan_id": plan_id(plant, sequence),
                "sequence": sequence,
                "last_event_id": self.status.last_event_id,
                "last_event_source": self.status.last_event_source,
                "released": self.released,
                "locked": self.locked,
                "warnings": (*self.warnings, *plan.warnings),
                "orders": (*plan.orders, *self.deferred),
                "released_plates": self.plates.released,
                "blank_orders": (*plan.blank_orders, *self.plates.deferred),
            }
        )
        moved = {
            "changes": changes(previous, plan).since(previous, self.cut_since),
            "plate_changes": plate_changes(previous, plan).since(previous, self.plates.cut_since),
        }
        return plan.model_copy(update=moved)


def plan_id(plant: str, sequence: int) -> str:
    return f"{plant}-{sequence}"


def view(horizon: Horizon, now: datetime, look_ahead: timedelta | None = None, last_plan: Plan | None = None) -> View:
    """The freeze window and the cost of change start from `last_plan`."""
    settings, records = horizon.settings, horizon.coils.open()
    released = tuple(record.release for record in records if record.release)
    locks = locks_of(records, horizon.orders, settings, now, last_plan)
    locked, busy = book_lines(settings, now, horizon.status.outages, records, locks.cuts)
    taken_m = production.strip_m_by_order((*released, *locked))
    not_free = locks.set_aside | {cuts.coil_id for cuts in locked}
    coils = [
        _unless_lapsed(coil, horizon)
        for record in records
        if not record.release and record.hold is None and record.id not in not_free and (coil := record.stock)
    ]
    orders = [
        order
        for record in horizon.orders.open()
        if (order := production.open_order(record, taken_m.get(record.id, Decimal(0)), settings))
    ]
    warnings = [warning for _, warning in horizon.status.notices]
    warnings += [*_release_warnings(horizon, records), *locks.warnings]
    deferred: list[OrderPlan] = []
    edge = None if look_ahead is None else now + look_ahead
    if edge is not None:
        orders, reasons = orders_until(edge, orders, settings.time_zone)
        deferred = [OrderPlan(order_id=n, planned_area_m2=0, short_area_m2=0, reason=why) for n, why in reasons.items()]
        coils, left_out = stock_until(edge, coils, "coils", settings.time_zone)
        warnings += left_out
    plates = plate_view(horizon, edge, last_plan)
    warnings += plates.warnings
    published, cut_since = None, frozenset[str]()
    if last_plan:
        told, free = (*last_plan.coils, *last_plan.locked, *last_plan.released), {coil.id for coil in coils}
        published = tuple(cuts for cuts in told if cuts.coil_id in free)
        cut_since = frozenset(c.coil_id for c in told if c.coil_id not in free and horizon.coils[c.coil_id].cut)
    # Every row was validated when it came in.
    problem = Problem.model_construct(
        settings=settings,
        now=now,
        orders=tuple(orders),
        coils=tuple(coils),
        blank_orders=plates.orders,
        plates=plates.free,
        busy=busy,
        published=published,
        published_plates=plates.published,
    )
    return View(
        problem, horizon.status, released, tuple(dict.fromkeys(warnings)), tuple(deferred), locked, cut_since, plates
    )


def _unless_lapsed(coil: Coil, horizon: Horizon) -> Coil:
    """A reservation lapses once each of its orders is finished or cancelled. One that has yet to come keeps it."""
    if coil.reserved_for is None:
        return coil
    records = (horizon.orders[name] for name in coil.reserved_for)
    is_wanted = any(record.is_open or record.touched_at is None for record in records)
    return coil if is_wanted else coil.model_copy(update={"reserved_for": None})


def _release_warnings(horizon: Horizon, records: list[CoilRecord]) -> Iterator[PlanWarning]:
    released_m = production.strip_m_by_order(record.release for record in records if record.release)
    for order_id, strip_m in released_m.items():
        record = horizon.orders[order_id]
        if record.order is None:
            message = f"Released coils carry pieces for order {order_id}, which is cancelled or unknown."
            yield PlanWarning(code="released_order_gone", message=message)
        elif warning := production.overrun(record, strip_m, horizon.settings):
            yield warning
    for coil in records:
        if coil.release and coil.hold is not None:
            message = f"Coil {coil.id} is on quality hold, but released. Send coil.unreleased to take it back."
            yield PlanWarning(code="released_coil_held", message=message)
        if coil.coil is None:
            yield stock_is_gone("coil", coil.id)
