"""How one plan differs from the one before it."""

from dataclasses import dataclass

from schemas import CoilPlan, Plan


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
    old = {cuts.coil_id: _shape(cuts) for cuts in before.coils} if before else {}
    new = {cuts.coil_id: _shape(cuts) for cuts in after.coils}
    frozen = {cuts.coil_id for cuts in after.released}
    return Changes(
        added=tuple(sorted(new.keys() - old.keys())),
        recut=tuple(sorted(coil_id for coil_id in new.keys() & old.keys() if new[coil_id] != old[coil_id])),
        dropped=tuple(sorted(old.keys() - new.keys() - frozen)),
        released=tuple(sorted(old.keys() & frozen)),
    )


def is_worth_publishing(better: Plan, published: Plan, min_saving_share: float) -> bool:
    """The share is of the cost without shortfall, or a shortage that nothing can mend would hide every saving."""
    saving = published.cost.total - better.cost.total
    threshold = min_saving_share * (published.cost.total - published.cost.shortfall)
    return saving > threshold and bool(changes(published, better))


def _shape(cuts: CoilPlan) -> object:
    levels = [
        (level.length_m, level.repeat, level.offcut_mm, sorted((strip.order_id, strip.count) for strip in level.strips))
        for level in cuts.levels
    ]
    return cuts.treatment, cuts.remnant_m, sorted(levels)
