"""Rectangles to be cut from sheets, and their layouts: what `coilplan plates` reads and prints.

Sizes are in any one unit. x runs along a sheet's width and y along its length, from its corner.
"""

from decimal import Decimal
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, FiniteFloat, StrictBool, model_validator

from schemas.rules import MissingOrAtOdds
from schemas.values import Count, Millimetres, MillimetresOrZero, Model, Offset, Pieces, Price, Text

MAX_ITEMS = 10_000
MAX_SHEETS = 1_000
MAX_STAGES = 20

Goal = Literal["stock", "value", "fit"]
Side = Literal["width", "length"]


def _stages(value: object) -> object:
    if value != "unlimited" and not (type(value) is int and 2 <= value <= MAX_STAGES):
        raise ValueError(f"must be a whole number from 2 to {MAX_STAGES}, or unlimited")
    return value


Stages = Annotated[Annotated[int, Field(ge=2, le=MAX_STAGES)] | Literal["unlimited"], BeforeValidator(_stages)]


class CuttingRules(Model):
    """What the shear or saw can do."""

    stages: Stages = "unlimited"
    first_cut: Literal["width", "length", "any"] = "width"
    """The side that the cuts of the first stage run along."""
    trim: StrictBool = True
    """Whether a last cut that frees one piece from its waste is allowed beyond the stages."""
    rotate: StrictBool = False
    """For items that don't say."""
    kerf: MillimetresOrZero = Decimal(0)
    edge_trim: MillimetresOrZero = Decimal(0)
    """Off each of the four edges, its kerf included."""


class Item(Model):
    name: Text | None = None
    width: Millimetres
    length: Millimetres
    copies: Pieces | None = None
    """The demand, or for the goal `value` the most that count. None is no demand, and no limit."""
    value: Price | None = None
    """By default its area."""
    rotate: StrictBool | None = None
    """False keeps it in the rolling direction, and true lets it turn, whatever the rules say."""


class Sheet(Model):
    """With `min_width` or `min_length`, that side is chosen between this and the full one."""

    name: Text | None = None
    width: Millimetres
    length: Millimetres
    min_width: MillimetresOrZero | None = None
    min_length: MillimetresOrZero | None = None
    copies: Pieces | None = None
    """None is unlimited."""
    cost: Price | None = None
    """Of one sheet, on top of `cost_per_area`. With neither, a sheet costs its area."""
    cost_per_area: Price | None = None

    @model_validator(mode="after")
    def _ranges_are_not_empty(self) -> Self:
        for side in ("width", "length"):
            if (getattr(self, f"min_{side}") or 0) > getattr(self, side):
                raise MissingOrAtOdds(f"min_{side}", f"must not be above {side}")
        return self

    @property
    def least(self) -> tuple[Decimal, Decimal]:
        return (
            self.width if self.min_width is None else self.min_width,
            self.length if self.min_length is None else self.min_length,
        )

    @property
    def rates(self) -> tuple[Decimal, Decimal]:
        """For the sheet, and for a unit of its area."""
        if self.cost is None and self.cost_per_area is None:
            return Decimal(0), Decimal(1)
        return self.cost or Decimal(0), self.cost_per_area or Decimal(0)


class PlateProblem(Model):
    name: Text | None = None
    source: str | None = None
    """Where the problem comes from."""
    sheets: Annotated[tuple[Sheet, ...], Field(max_length=MAX_SHEETS)]
    items: Annotated[tuple[Item, ...], Field(max_length=MAX_ITEMS)]


class Piece(Model):
    item: Pieces
    """Its index among the items."""
    x: MillimetresOrZero
    y: MillimetresOrZero
    rotated: StrictBool = False


class Cut(Model):
    """From edge to edge of one part of the sheet. The blade takes the metal from `at` to `at` plus the kerf."""

    stage: Pieces
    """0 for the edge trim. A last trim is one above the stage that made its part."""
    along: Side
    at: Offset
    """A y for a cut along the width, and an x for one along the length."""
    start: MillimetresOrZero
    end: MillimetresOrZero


class Layout(Model):
    sheet: Pieces
    """Its index among the sheets."""
    copies: Count
    width: MillimetresOrZero
    length: MillimetresOrZero
    pieces: tuple[Piece, ...]
    cuts: tuple[Cut, ...]
    """In an order in which they can be made."""


class Unplaced(Model):
    item: Pieces
    copies: Count
    reason: str


class PlateResult(Model):
    goal: Goal
    rules: CuttingRules
    status: Literal["optimal", "feasible", "infeasible", "unknown"]
    """`infeasible`: the sheets are proved too few for the demand. `unknown`: neither met nor proved so."""
    objective: FiniteFloat
    """The sheets' cost, the pieces' value, or 1 if all fit and else 0."""
    bound: FiniteFloat
    """Proven: no cost is lower, and no value or fit is higher."""
    gap: FiniteFloat
    fits: Literal["yes", "no", "unknown"] | None = None
    yield_share: FiniteFloat
    layouts: tuple[Layout, ...]
    unplaced: tuple[Unplaced, ...] = ()
    """Demand that the layouts leave open."""
