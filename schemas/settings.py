"""A plant's rules for cutting, and the rates that its plans are costed at."""

from decimal import Decimal
from difflib import get_close_matches
from typing import Any, Literal
from zoneinfo import ZoneInfo

from pydantic import field_validator, model_validator

from schemas.values import Density, Knives, Metres, MetresOrZero, Millimetres, MillimetresOrZero, Model, Rate, Text


class _Spelled(Model):
    """Refuses unknown names: a misspelt setting would otherwise fall back to its default unseen."""

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_names(cls, fields: Any) -> Any:
        for name in fields if isinstance(fields, dict) else ():
            if name not in cls.model_fields:
                close = get_close_matches(str(name).lower(), cls.model_fields, n=1)
                hint = f"did you mean {close[0]}?" if close else f"the settings here are {', '.join(cls.model_fields)}"
                raise ValueError(f"unknown setting {name!r:.60}; {hint}")
        return fields


class Costs(_Spelled):
    coil_per_m2: Rate = Decimal("0.3")
    remnant_per_m2: Rate = Decimal("0.03")
    unfilled_per_m2: Rate = Decimal("0.7")
    inventory_per_m2_day: Rate = Decimal("0.0006")
    tardiness_per_m2_day: Rate = Decimal("0.72")
    shortfall_per_m2: Rate = Decimal(1000)
    setup: Rate = Decimal(0)

    @field_validator("setup")
    @classmethod
    def _refuse_setup(cls, rate: Decimal) -> Decimal:
        if rate:
            raise ValueError("setup costs are not supported; leave this out or set it to 0")
        return rate


class LineLimit(_Spelled):
    """What the slitter can do with coils up to a thickness."""

    max_thickness_mm: Millimetres
    max_strips: Knives
    edge_trim_mm: MillimetresOrZero


class Settings(_Spelled):
    max_strips: Knives = 12
    edge_trim_mm: MillimetresOrZero = Decimal(0)
    line_limits: tuple[LineLimit, ...] = ()
    length_step_m: Metres = Decimal("0.001")
    min_level_m: MetresOrZero = Decimal(0)
    density_kg_m3: Density = Decimal(7850)
    time_zone: Text = "UTC"
    timing: Literal["on_arrival", "scheduled"] = "on_arrival"
    min_remnant_m: Metres | None = None
    min_offcut_mm: Millimetres | None = None
    costs: Costs = Costs()

    @field_validator("line_limits")
    @classmethod
    def _one_row_a_thickness(cls, rows: tuple[LineLimit, ...]) -> tuple[LineLimit, ...]:
        if len({row.max_thickness_mm for row in rows}) < len(rows):
            raise ValueError("two rows have the same max_thickness_mm")
        return rows

    @field_validator("time_zone")
    @classmethod
    def _known_zone(cls, name: str) -> str:
        try:
            ZoneInfo(name)
        except (KeyError, ValueError, OSError):
            raise ValueError("must be an IANA time zone such as Europe/Berlin") from None
        return name

    @field_validator("timing")
    @classmethod
    def _refuse_scheduled(cls, timing: str) -> str:
        if timing != "on_arrival":
            raise ValueError("only on_arrival is supported")
        return timing

    @field_validator("min_remnant_m", "min_offcut_mm")
    @classmethod
    def _refuse_returns(cls, _: Decimal) -> Decimal:
        raise ValueError("planning returns to stock is not supported; leave this out")
