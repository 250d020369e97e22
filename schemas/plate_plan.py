"""How a plan cuts one plate. x runs along its width and y along its length, from one corner."""

from collections import Counter
from collections.abc import Iterable

from pydantic import FiniteFloat, StrictBool

from schemas.layouts import Cut, Side
from schemas.values import Count, Id, Instant, Millimetres, MillimetresOrZero, Model, Offset, Pieces, Text


class Place(Model):
    """The corner of a blank that is nearest to the plate's."""

    x_mm: MillimetresOrZero
    y_mm: MillimetresOrZero
    rotated: StrictBool = False
    """Its length lies along the plate's width."""


class Blanks(Model):
    """So many for one order."""

    order_id: Id
    count: Count = 1


class PlacedBlanks(Blanks):
    width_mm: FiniteFloat | None = None
    length_mm: FiniteFloat | None = None
    places: tuple[Place, ...] = ()
    """One for each blank. A plate that was released with only its counts has none."""


class ShearCut(Model):
    """From edge to edge of one part of the plate. The blade takes the metal from `at_mm` to that plus the kerf."""

    stage: Pieces
    """0 for the edge trim. A last trim is one above the stage that made its part."""
    along: Side
    at_mm: Offset
    """A y for a cut along the width, and an x for one along the length."""
    start_mm: MillimetresOrZero
    end_mm: MillimetresOrZero

    @property
    def bare(self) -> Cut:
        """Without its units."""
        return Cut.model_construct(
            stage=self.stage, along=self.along, at=self.at_mm, start=self.start_mm, end=self.end_mm
        )


class PlateUsage(Model):
    """Where the metal goes: planned and scrap add up to the plate. Weights need every plate's thickness."""

    plate_m2: FiniteFloat
    planned_m2: FiniteFloat
    scrap_m2: FiniteFloat
    plate_kg: FiniteFloat | None = None
    planned_kg: FiniteFloat | None = None
    scrap_kg: FiniteFloat | None = None
    yield_share: FiniteFloat
    pieces: int
    cuts: int


class PlatePlan(Model):
    plate_id: Id
    cut_at: Instant
    width_mm: Millimetres | None = None
    length_mm: Millimetres | None = None
    """With `width_mm`, the size that is chosen where the plate has a range. By default its full size."""
    pieces: tuple[PlacedBlanks, ...]
    cuts: tuple[ShearCut, ...] = ()
    """In an order in which they can be made."""
    material: Text | None = None
    thickness_mm: FiniteFloat | None = None
    usage: PlateUsage | None = None
    days_late: FiniteFloat | None = None
    """For the order on it that is due first."""

    @property
    def layout(self) -> object:
        """Equal for two plates that are cut alike. The time is left aside."""
        return self.width_mm, self.length_mm, tuple((row.order_id, row.places) for row in self.pieces), self.cuts


def count_by_order(pieces: Iterable[Blanks]) -> Counter[str]:
    counts: Counter[str] = Counter()
    for row in pieces:
        counts[row.order_id] += row.count
    return counts
