"""The open problem that the horizon poses at one moment, and what a plan must say beside its cuts."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime, timedelta
from decimal import Decimal

from schemas import Coil, CoilPlan, Order, OrderPlan, Plan, PlanWarning, Problem, Reason
from schemas.values import resolve
from service import production
from service.horizon import Horizon
from service.records import Status

BEYOND_LOOK_AHEAD = "beyond_look_ahead"


@dataclass(frozen=True)
class View:
    problem: Problem
    status: Status
    released: tuple[CoilPlan, ...]
    warnings: tuple[PlanWarning, ...]
    deferred: tuple[OrderPlan, ...]
    """Open orders that are left for later plans."""

    def stamp(self, plan: Plan, plant: str, sequence: int, previous: Plan | None = None) -> Plan:
        return plan.model_copy(
            update={
                "plan_id": plan_id(plant, sequence),
                "sequence": sequence,
                "last_event_id": self.status.last_event_id,
                "last_event_source": self.status.last_event_source,
                "released": self.released,
                "warnings": (*self.warnings, *plan.warnings),
                "orders": (*plan.orders, *self.deferred),
            }
        )


def without_deferred(plan: Plan) -> Plan:
    """A published plan, less its rows for orders that were left out of its problem."""
    rows = tuple(row for row in plan.orders if not (row.reason and row.reason.code == BEYOND_LOOK_AHEAD))
    return plan.model_copy(update={"orders": rows})


def plan_id(plant: str, sequence: int) -> str:
    return f"{plant}-{sequence}"


def view(horizon: Horizon, now: datetime, look_ahead: timedelta | None = None, last_plan: Plan | None = None) -> View:
    settings, records = horizon.settings, horizon.coils.open()
    released = tuple(record.release for record in records if record.release)
    released_m = production.strip_m_by_order(released)
    coils = [record.coil for record in records if record.coil and not record.release]
    orders = [
        order
        for record in horizon.orders.open()
        if (order := production.open_order(record, released_m.get(record.id, Decimal(0)), settings))
    ]
    warnings = [warning for _, warning in horizon.status.notices] + list(_release_warnings(horizon, released_m))
    deferred: list[OrderPlan] = []
    if look_ahead is not None:
        orders, deferred = _orders_until(now + look_ahead, orders, settings.time_zone)
        coils, coil_warnings = _coils_until(now + look_ahead, coils, settings.time_zone)
        warnings += coil_warnings
    # Every row was validated when it came in.
    problem = Problem.model_construct(settings=settings, now=now, orders=tuple(orders), coils=tuple(coils))
    return View(problem, horizon.status, released, tuple(dict.fromkeys(warnings)), tuple(deferred))


def _release_warnings(horizon: Horizon, released_m: dict[str, Decimal]) -> Iterator[PlanWarning]:
    for order_id, strip_m in released_m.items():
        record = horizon.orders[order_id]
        if record.order is None:
            message = f"Released coils carry pieces for order {order_id}, which is cancelled or unknown."
            yield PlanWarning(code="released_order_gone", message=message)
        elif warning := production.overrun(record, strip_m, horizon.settings):
            yield warning
    for coil in horizon.coils.open():
        if coil.coil is None:
            message = (
                f"Coil {coil.id} is released, but withdrawn or unknown. "
                "Its pieces count against their orders until it is unreleased or reported cut."
            )
            yield PlanWarning(code="released_coil_gone", message=message)


def _orders_until(edge: datetime, orders: list[Order], time_zone: str) -> tuple[list[Order], list[OrderPlan]]:
    near, deferred = [], []
    message = f"Due after {edge:%Y-%m-%d %H:%M} UTC, where the look-ahead ends, so left for a later plan."
    for order in orders:
        if order.due is None or resolve(order.due, time_zone, end_of_day=True) <= edge:
            near.append(order)
        else:
            reason = Reason(code=BEYOND_LOOK_AHEAD, message=message)
            deferred.append(OrderPlan(order_id=order.id, planned_area_m2=0, short_area_m2=0, reason=reason))
    return near, deferred


def _coils_until(edge: datetime, coils: list[Coil], time_zone: str) -> tuple[list[Coil], list[PlanWarning]]:
    near = [coil for coil in coils if coil.available_at is None or resolve(coil.available_at, time_zone) <= edge]
    if len(near) == len(coils):
        return near, []
    message = f"Coils left for later plans, as they arrive after the look-ahead ends: {len(coils) - len(near)}."
    return near, [PlanWarning(code="coils_beyond_look_ahead", message=message)]
