"""Small valid orders, coils, problems and events, so that a test spells out only what matters to it."""

import json
import random
from collections.abc import Iterable
from datetime import UTC, datetime, timedelta
from typing import Any
from uuid import uuid4

from pydantic import BaseModel

from schemas import BlankOrder, Coil, Order, Plate, Problem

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


def blank(name: str = "A", **fields: Any) -> BlankOrder:
    """Four of 500 × 1000 mm, which fill one plate, unless the fields give a quantity."""
    quantity = {} if "max_pieces" in fields else {"target_pieces": 4}
    return BlankOrder.model_validate({"id": name, "width_mm": 500, "length_mm": 1000, **quantity, **fields})


def plate(name: str = "P1", **fields: Any) -> Plate:
    """1000 × 2000 mm."""
    return Plate.model_validate({"id": name, "width_mm": 1000, "length_mm": 2000, **fields})


def blank_problem(
    orders: Iterable[BlankOrder], stock: Iterable[Plate], now: datetime = NOW, **settings: Any
) -> Problem:
    fields = {"now": now, "settings": settings, "blank_orders": tuple(orders), "plates": tuple(stock)}
    return Problem.model_validate(fields)


def hard_problem() -> Problem:
    """Too large to be proved optimal while a test waits."""
    draw = random.Random(1).randint
    orders = [
        order(
            f"O{n}",
            width_mm=draw(90, 600),
            min_length_m=draw(50, 80),
            max_length_m=draw(81, 140),
            max_area_m2=draw(200, 900),
        )
        for n in range(60)
    ]
    return problem(orders, [coil(f"C{n}", width_mm=draw(900, 1600), length_m=draw(200, 900)) for n in range(60)])


def hours(count: float) -> datetime:
    return NOW + timedelta(hours=count)


def levels(length_m: float, repeat: int = 1, **counts: int) -> list[dict[str, Any]]:
    """One level, with so many strips for each order."""
    strips = [{"order_id": order_id, "count": count} for order_id, count in counts.items()]
    return [{"length_m": length_m, "repeat": repeat, "strips": strips}]


def event(name: str, data: Any = None, **attributes: Any) -> bytes:
    """A CloudEvent in structured mode, with a new id."""
    fixed = {"specversion": "1.0", "id": str(uuid4()), "source": "test", "type": f"coilplan.{name}.v1"}
    return json.dumps(fixed | {"data": data} | attributes, default=_as_json).encode()


def _as_json(value: BaseModel | datetime) -> object:
    return value.isoformat() if isinstance(value, datetime) else value.model_dump(mode="json", exclude_none=True)
