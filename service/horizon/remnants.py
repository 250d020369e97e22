"""What comes back to stock from a cut coil or plate, and what it has from it."""

from typing import TypeVar

from schemas import Coil, CoilPlan, PlanWarning, Plate, PlatePlan, Settings
from schemas.values import resolve
from service.horizon.records import CoilRecord, Cut, Ledger, OrderRecord, Parent

MAX_ANNOUNCED = 1000

Remnant = TypeVar("Remnant", Coil, Plate)


def announced(record: CoilRecord, coils: Ledger[CoilRecord]) -> tuple[list[Coil], PlanWarning | None]:
    """The returns of the coil's release, as coils. One whose id another coil already has is left out."""
    returns = record.release.returns if record.release else ()
    total = sum(back.count for back in returns)
    remnants = [
        Coil(id=back.id if back.count == 1 else f"{back.id}.{number}", width_mm=back.width_mm, length_m=back.length_m)
        for back in (returns if total <= MAX_ANNOUNCED else ())
        for number in range(1, back.count + 1)
    ]
    remnants = [remnant for remnant in remnants if _may_come_from(coils[remnant.id], record.id)]
    if len(remnants) == total:
        return remnants, None
    message = (
        f"Coil {record.id} was cut as released, but {total - len(remnants)} of its returns are not in stock: "
        f"their ids are taken, or they are more than {MAX_ANNOUNCED}. Report the cut again with its remnants."
    )
    return remnants, PlanWarning(code="returns_not_stocked", message=message)


def parent_of(record: CoilRecord, cut: Cut, orders: Ledger[OrderRecord], settings: Settings) -> Parent:
    """The treatment is that of the pieces that came off, or else of the release."""
    treatments = [order.treatment for order_id in cut.strip_m or () if (order := orders[order_id].order)]
    treatments += [record.release.treatment] if record.release else []
    stock = record.stock
    since = (stock.received_at or stock.available_at) if stock else None
    received_at = cut.cut_at if since is None else resolve(since, settings.time_zone)
    return Parent(id=record.id, treatment=next(iter(treatments), None), received_at=received_at)


def of_its_metal(remnant: Remnant, source: Coil | CoilPlan | Plate | PlatePlan | None) -> Remnant:
    """With the parent's material and thickness, where it states none."""
    missing = [name for name in ("material", "thickness_mm") if getattr(remnant, name) is None]
    if source is None or not missing:
        return remnant
    return remnant.model_validate(remnant.model_dump() | {name: getattr(source, name) for name in missing})


def _may_come_from(record: CoilRecord, parent_id: str) -> bool:
    stock = record.stock
    return stock is None or stock.parent_id == parent_id
