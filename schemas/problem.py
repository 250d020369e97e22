"""Orders, coils, and the problem that they make up at one moment."""

from collections import Counter
from datetime import datetime
from decimal import Decimal
from typing import Self

from pydantic import TypeAdapter, ValidationInfo, field_validator, model_validator

from schemas.settings import Settings
from schemas.values import (
    Amount,
    AmountOrZero,
    Id,
    Metres,
    MetresOrZero,
    Millimetres,
    Model,
    Moment,
    Pieces,
    Priority,
    Text,
    Version,
    resolve,
)

_QUANTITIES = (("min_area_m2", "max_area_m2"), ("min_weight_kg", "max_weight_kg"), ("min_pieces", "max_pieces"))
_NEED_THICKNESS = ("max_weight_kg", "produced_weight_kg", "min_piece_kg", "max_piece_kg", "max_outer_diameter_mm")
_MOMENT: TypeAdapter[Moment] = TypeAdapter(Moment)


class MissingOrAtOdds(ValueError):
    """A rule between fields is broken. It carries the field to mend, which pydantic can't know."""

    def __init__(self, field: str, cause: str) -> None:
        super().__init__(cause)
        self.field = field


class Order(Model):
    """Piece limits that contradict each other are accepted: the order falls short, with that as its reason."""

    id: Id
    version: Version = 0
    width_mm: Millimetres
    min_area_m2: AmountOrZero | None = None
    max_area_m2: Amount | None = None
    min_weight_kg: AmountOrZero | None = None
    max_weight_kg: Amount | None = None
    min_pieces: Pieces | None = None
    max_pieces: Pieces | None = None
    produced_area_m2: AmountOrZero | None = None
    produced_weight_kg: AmountOrZero | None = None
    produced_as_of: Moment | None = None
    min_length_m: MetresOrZero | None = None
    max_length_m: Metres | None = None
    min_piece_kg: AmountOrZero | None = None
    max_piece_kg: Amount | None = None
    max_outer_diameter_mm: Millimetres | None = None
    inner_diameter_mm: Millimetres | None = None
    due: Moment | None = None
    treatment: Text = ""
    material: Text | None = None
    thickness_mm: Millimetres | None = None
    priority: Priority = Decimal(1)

    @model_validator(mode="after")
    def _has_one_quantity(self) -> Self:
        given = [pair for pair in _QUANTITIES if any(getattr(self, name) is not None for name in pair)]
        if not given:
            forms = ", or ".join(" and ".join(pair) for pair in _QUANTITIES)
            raise MissingOrAtOdds("min_area_m2", f"an order needs a quantity: {forms}")
        (low, high), *others = given
        if others:
            raise MissingOrAtOdds(others[0][0], f"the quantity is already given as {low} and {high}; give one form")
        for name, partner in ((low, high), (high, low)):
            if getattr(self, name) is None:
                raise MissingOrAtOdds(name, f"is required with {partner}")
        if getattr(self, low) > getattr(self, high):
            raise MissingOrAtOdds(low, f"must not be above {high}")
        if self.max_pieces == 0:
            raise MissingOrAtOdds("max_pieces", "must be greater than 0")
        return self

    @model_validator(mode="after")
    def _has_what_its_measures_need(self) -> Self:
        for name in _NEED_THICKNESS:
            if self.thickness_mm is None and getattr(self, name) is not None:
                raise MissingOrAtOdds("thickness_mm", f"is required with {name}")
        if self.max_pieces is not None and (self.max_length_m is None or self.min_length_m != self.max_length_m):
            raise MissingOrAtOdds("min_length_m", "a quantity in pieces needs min_length_m equal to max_length_m")
        if self.max_outer_diameter_mm is not None and self.inner_diameter_mm is None:
            raise MissingOrAtOdds("inner_diameter_mm", "is required with max_outer_diameter_mm")
        if self.produced_area_m2 is not None and self.produced_weight_kg is not None:
            raise MissingOrAtOdds("produced_weight_kg", "production is already given as produced_area_m2; give one")
        return self


class Coil(Model):
    id: Id
    version: Version = 0
    width_mm: Millimetres
    length_m: Metres | None = None
    weight_kg: Amount | None = None
    material: Text | None = None
    thickness_mm: Millimetres | None = None
    available_at: Moment | None = None
    treatments: tuple[Text, ...] | None = None
    """Those that it can take. None means any."""

    @model_validator(mode="after")
    def _has_a_length(self) -> Self:
        if self.length_m is None and self.weight_kg is None:
            raise MissingOrAtOdds("length_m", "a coil needs length_m or weight_kg")
        if self.length_m is None and self.thickness_mm is None:
            raise MissingOrAtOdds("thickness_mm", "is required to get the length from weight_kg")
        return self


class Problem(Model):
    settings: Settings = Settings()
    now: datetime
    """Always in UTC. One that is written without an offset is read in the settings' time zone."""
    orders: tuple[Order, ...]
    coils: tuple[Coil, ...]

    @field_validator("now", mode="before")
    @classmethod
    def _in_utc(cls, now: object, info: ValidationInfo) -> datetime:
        return resolve(_MOMENT.validate_python(now), info.data.get("settings", Settings()).time_zone)

    @field_validator("orders", "coils")
    @classmethod
    def _ids_differ(cls, rows: tuple[Order | Coil, ...]) -> tuple[Order | Coil, ...]:
        if repeated := [name for name, times in Counter(row.id for row in rows).items() if times > 1]:
            raise ValueError(f"id {repeated[0]!r} is used more than once")
        return rows
