"""The blank orders and plates of the open problem, and what a plan must say about those outside it."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime

from schemas import BlankOrder, BlankOrderPlan, Plan, PlanWarning, Plate, PlatePlan
from schemas.plate_plan import count_by_order
from schemas.rules import TOLERANCES
from service.horizon.look_ahead import orders_until, stock_until
from service.horizon.plate_book import overrun
from service.horizon.records import BlankOrderRecord, PlateRecord
from service.horizon.state import Horizon

_NO_TARGET = dict.fromkeys(("target_pieces", *TOLERANCES))


@dataclass(frozen=True)
class PlateView:
    orders: tuple[BlankOrder, ...] = ()
    free: tuple[Plate, ...] = ()
    published: tuple[PlatePlan, ...] | None = None
    released: tuple[PlatePlan, ...] = ()
    warnings: tuple[PlanWarning, ...] = ()
    deferred: tuple[BlankOrderPlan, ...] = ()
    cut_since: frozenset[str] = frozenset()
    """Plates of the last plan that are cut by now."""


def plate_view(horizon: Horizon, edge: datetime | None, last_plan: Plan | None) -> PlateView:
    """`edge` is where the look-ahead ends."""
    records, time_zone = horizon.plates.open(), horizon.settings.time_zone
    released = tuple(record.release for record in records if record.release)
    taken = count_by_order(row for cuts in released for row in cuts.pieces)
    free = [record.plate for record in records if record.plate and not record.release]
    orders = [order for record in horizon.blank_orders.open() if (order := _open_order(record, taken[record.id]))]
    warnings, deferred = list(_release_warnings(horizon, records, taken)), []
    if edge is not None:
        orders, reasons = orders_until(edge, orders, time_zone)
        deferred = [
            BlankOrderPlan(order_id=name, planned_pieces=0, short_pieces=0, reason=why) for name, why in reasons.items()
        ]
        free, left_out = stock_until(edge, free, "plates", time_zone)
        warnings += left_out
    published, cut_since = None, frozenset[str]()
    if last_plan:
        told, free_ids = (*last_plan.plates, *last_plan.released_plates), {plate.id for plate in free}
        published = tuple(cuts for cuts in told if cuts.plate_id in free_ids)
        cut_since = frozenset(cuts.plate_id for cuts in told if horizon.plates[cuts.plate_id].cut)
    return PlateView(tuple(orders), tuple(free), published, released, tuple(warnings), tuple(deferred), cut_since)


def _open_order(record: BlankOrderRecord, released: int) -> BlankOrder | None:
    """The order as it came if nothing counts against it, else with its open pieces."""
    assert record.order is not None
    if not (taken := record.produced_pieces + released):
        return record.order
    least, most = record.order.whole_pieces
    if taken >= most:
        return None
    return record.order.model_copy(
        update=_NO_TARGET | {"min_pieces": max(0, least - taken), "max_pieces": most - taken}
    )


def _release_warnings(horizon: Horizon, records: list[PlateRecord], released: Counter[str]) -> Iterator[PlanWarning]:
    for order_id, count in released.items():
        record = horizon.blank_orders[order_id]
        if record.order is None:
            message = f"Released plates carry pieces for blank order {order_id}, which is cancelled or unknown."
            yield PlanWarning(code="released_order_gone", message=message)
        elif warning := overrun(record, count):
            yield warning
    yield from (stock_is_gone("plate", plate.id) for plate in records if plate.plate is None)


def stock_is_gone(noun: str, stock_id: str) -> PlanWarning:
    message = (
        f"{noun.title()} {stock_id} is released, but withdrawn or unknown. "
        "Its pieces count against their orders until it is unreleased or reported cut."
    )
    return PlanWarning(code=f"released_{noun}_gone", message=message)
