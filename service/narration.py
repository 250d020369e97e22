"""Tells a person what happened in one step of a replay, and how the plan changed."""

from collections.abc import Iterator
from typing import assert_never
from zoneinfo import ZoneInfo

from rich.text import Text

from optimizer.coils.check import check
from schemas import Coil, Order, Plan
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
    Payload,
    ReplanRequested,
    SnapshotTaken,
)
from service.changes import changes
from service.replay import Step
from service.text import printable

_INDENT = " " * 7


def narrate(step: Step, previous: Plan | None) -> Iterator[Text]:
    """As Text, which unlike a string is never read as markup."""
    clock = step.time.astimezone(ZoneInfo(step.problem.settings.time_zone))
    for receipt in step.receipts:
        if receipt.event:
            yield Text.assemble((f"{clock:%H:%M}  ", "cyan"), (printable(_describe(receipt.event.data)), "bold"))
    if plan := step.plan:
        share = check(step.problem, plan, claims=False).yield_share
        figures = f"cost {plan.cost.total:,.0f}, yield {share:.1%}, gap {plan.gap:.2%}, {len(plan.coils)} coils"
        yield Text(f"{_INDENT}plan {plan.plan_id}: {figures}")
        changed = [
            f"{what} {', '.join(coil_ids)}" for what, coil_ids in vars(changes(previous, plan)).items() if coil_ids
        ]
        yield Text(_INDENT + printable("; ".join(changed) or "the cuts stay as they were"), "dim")
        short = [f"{row.order_id} is short. {row.reason.message}" for row in plan.orders if row.reason]
        for note in (*short, *(warning.message for warning in plan.warnings)):
            yield Text(_INDENT + printable(note), "yellow")
    yield Text()


def _describe(data: Payload) -> str:
    match data:
        case SnapshotTaken():
            return f"The order book has {len(data.orders)} orders, and the stock {len(data.coils)} coils"
        case Order():
            kind = "Rush order" if data.priority > 1 else "Order"
            return f"{kind} {data.id}, {data.width_mm} mm wide" + (f", is due {data.due}" if data.due else "")
        case OrderCancelled():
            return f"Order {data.id} is cancelled"
        case Coil():
            return f"Coil {data.id} " + (
                f"will not be there until {data.available_at}" if data.available_at else "is in"
            )
        case CoilWithdrawn():
            return f"Coil {data.id} is withdrawn"
        case CoilReleased():
            return f"Coil {data.id} goes to the line " + (
                f"as in {data.plan_id}" if data.plan_id else "with cuts set by hand"
            )
        case CoilUnreleased():
            return f"Coil {data.id} comes back from the line"
        case CoilCut():
            outcome = "as released" if data.pieces is None else f"into {sum(p.count for p in data.pieces)} pieces"
            return f"Coil {data.id} is cut {outcome}" + "".join(
                f"; {rest.id} returns to stock" for rest in data.remnants or ()
            )
        case ReplanRequested():
            return "A new plan is requested"
        case _:
            return _describe_mark(data)


def _describe_mark(data: CoilMark | LineDown | LineUp) -> str:
    match data:
        case CoilPinned():
            return f"Coil {data.id} is pinned " + (f"as in {data.plan_id}" if data.plan_id else "to cuts set by hand")
        case CoilUnpinned():
            return f"Coil {data.id} is no longer pinned"
        case CoilReserved():
            return f"Coil {data.id} is reserved for {', '.join(data.order_ids)}"
        case CoilUnreserved():
            return f"Coil {data.id} is no longer reserved"
        case CoilHeld():
            return f"Coil {data.id} is on quality hold" + (f": {data.reason}" if data.reason else "")
        case CoilUnheld():
            return f"Coil {data.id} is off hold"
        case LineDown():
            return f"Line {data.id} is down" + (f" until {data.until}" if data.until else "")
        case LineUp():
            return f"Line {data.id} is up again"
        case _:
            assert_never(data)
