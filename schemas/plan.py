"""A cut plan: how each coil is cut, what each order gets, and what that costs."""

from decimal import Decimal
from typing import Literal

from schemas.values import Count, Figure, Id, Instant, Metres, MetresOrZero, MillimetresOrZero, Model, Text, Version


class Strip(Model):
    order_id: Id
    count: Count


class Level(Model):
    """A length of coil, slit into strips, `repeat` times in a row."""

    length_m: Metres
    repeat: Count = 1
    offcut_mm: MillimetresOrZero = Decimal(0)
    strips: tuple[Strip, ...]


class CoilPlan(Model):
    coil_id: Id
    treatment: Text = ""
    cut_at: Instant
    remnant_m: MetresOrZero = Decimal(0)
    levels: tuple[Level, ...]


class Reason(Model):
    """Why an order falls short."""

    code: str
    message: str


class OrderPlan(Model):
    order_id: Id
    planned_area_m2: Figure
    short_area_m2: Figure
    reason: Reason | None = None


class Cost(Model):
    total: Figure
    material: Figure = 0.0
    unfilled: Figure = 0.0
    inventory: Figure = 0.0
    tardiness: Figure = 0.0
    shortfall: Figure = 0.0
    setup: Figure = 0.0


class PlanWarning(Model):
    code: str
    message: str


class Plan(Model):
    """`coils`, `orders`, `cost` and `bound` are about the open problem. The service stamps the optional fields."""

    plan_id: Id | None = None
    sequence: Version | None = None
    created_at: Instant
    last_event_id: Id | None = None
    last_event_source: Id | None = None
    released: tuple[CoilPlan, ...] = ()
    warnings: tuple[PlanWarning, ...] = ()
    status: Literal["optimal", "feasible"]
    bound: Figure
    gap: Figure
    cost: Cost
    coils: tuple[CoilPlan, ...]
    orders: tuple[OrderPlan, ...]
