"""How one plan differs from the one before it."""

from dataclasses import dataclass

from optimizer.coils.ledger import shape_of, steered_total
from schemas import Plan


@dataclass(frozen=True)
class Changes:
    """Coil ids. The time of a cut is left aside, since it moves with the clock."""

    added: tuple[str, ...]
    recut: tuple[str, ...]
    dropped: tuple[str, ...]
    released: tuple[str, ...]

    def __bool__(self) -> bool:
        return bool(self.added or self.recut or self.dropped or self.released)


def changes(before: Plan | None, after: Plan) -> Changes:
    old = {cuts.coil_id: cuts for cuts in (*before.coils, *before.locked)} if before else {}
    new = {cuts.coil_id: cuts for cuts in (*after.coils, *after.locked)}
    frozen = {cuts.coil_id for cuts in after.released}
    return Changes(
        added=tuple(sorted(new.keys() - old.keys())),
        recut=tuple(
            sorted(coil_id for coil_id in new.keys() & old.keys() if shape_of(new[coil_id]) != shape_of(old[coil_id]))
        ),
        dropped=tuple(sorted(old.keys() - new.keys() - frozen)),
        released=tuple(sorted(old.keys() & frozen)),
    )


def is_worth_publishing(better: Plan, published: Plan, min_saving_share: float) -> bool:
    """The share is of the cost without shortfall, or a shortage that nothing can mend would hide every saving."""
    saving = steered_total(published.cost, published.steering) - steered_total(better.cost, better.steering)
    threshold = min_saving_share * (published.cost.total - published.cost.shortfall)
    return saving > threshold and (bool(changes(published, better)) or _slots(published) != _slots(better))


def _slots(plan: Plan) -> list[object]:
    return [(cuts.coil_id, cuts.line_id, cuts.start_at) for cuts in plan.coils if cuts.line_id]
