"""Small valid orders, coils and problems, so that a test spells out only what matters to it."""

from collections.abc import Iterable
from datetime import UTC, datetime
from typing import Any

from schemas import Coil, Order, Problem

NOW = datetime(2026, 3, 2, 6, tzinfo=UTC)


def order(name: str = "A", **fields: Any) -> Order:
    """250 mm wide and 100 to 120 m², unless the fields give a quantity in another form."""
    other_form = fields.keys() & {"max_weight_kg", "max_pieces"}
    quantity = {} if other_form else {"min_area_m2": 100, "max_area_m2": 120}
    return Order.model_validate({"id": name, "width_mm": 250, **quantity, **fields})


def coil(name: str = "C1", **fields: Any) -> Coil:
    """1000 mm wide and 100 m long, unless the fields give a weight."""
    length = {} if "weight_kg" in fields else {"length_m": 100}
    return Coil.model_validate({"id": name, "width_mm": 1000, **length, **fields})


def problem(orders: Iterable[Order], coils: Iterable[Coil], now: datetime = NOW, **settings: Any) -> Problem:
    return Problem.model_validate({"now": now, "settings": settings, "orders": tuple(orders), "coils": tuple(coils)})
