"""Random problems from the distributions in Luo (2022), tables 2.1 and 2.2.

A shape is `gN` (N orders, 2N coils), `sN` (the same with one treatment), or `iN`, which has the size and the mean
values of one of the thesis's industrial instances. Those are not public, so the spread around each mean and the
amount of stock are ours. Run it as `python -m benchmarks.generator SHAPE SEED` to print a problem.
"""

import argparse
import math
import random
import re
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta
from decimal import Decimal

from schemas import Coil, Order, Problem, Settings

NOW = datetime(2026, 3, 2, 6, tzinfo=UTC)
_MM_AN_INCH = Decimal("25.4")
_STOCK_OVER_DEMAND = 1.8

Span = tuple[int, int]


@dataclass(frozen=True)
class _Mill:
    """Spans are drawn from uniformly. As in the thesis, widths are whole inches and a quantity is inches × metres."""

    orders: int
    coils: int
    treatments: int
    strip_inches: Span
    shortest_m: Span
    longest_m: Span
    mean_quantity: float
    tolerance: float
    last_due_day: int
    coil_inches: Span
    last_arrival_day: int
    coil_length_m: Span | None = None
    """None sizes the coils to the demand."""


_INDUSTRIAL = {
    "i19": _Mill(19, 42, 8, (7, 36), (85, 141), (153, 207), 150_000, 0.135, 38, (42, 54), 70),
    "i21": _Mill(21, 172, 7, (5, 26), (43, 71), (81, 109), 113_500, 0.135, 8, (39, 51), 36),
    "i47": _Mill(47, 149, 18, (3, 16), (51, 85), (114, 154), 185_000, 0.135, 374, (37, 49), 396),
    "i149": _Mill(149, 636, 32, (4, 21), (56, 92), (114, 154), 295_000, 0.135, 434, (39, 51), 380),
}
_INDUSTRIAL["i1490"] = replace(_INDUSTRIAL["i149"], orders=1490, coils=6360, treatments=320)


def generate(shape: str, seed: int) -> Problem:
    mill, rng = _mill(shape, seed), random.Random(f"{shape} {seed}")
    orders = tuple(_order(f"SO-{number:04}", mill, rng) for number in range(1, mill.orders + 1))
    coils = _coils(mill, mill.coil_length_m or _lengths_to_cover(orders, mill), rng)
    return Problem(now=NOW, settings=Settings(length_step_m=Decimal(1)), orders=orders, coils=coils)


def _mill(shape: str, seed: int) -> _Mill:
    if shape in _INDUSTRIAL:
        return _INDUSTRIAL[shape]
    if not re.fullmatch(r"[gs][1-9]\d*", shape):
        raise ValueError(f"unknown shape {shape!r}; use gN, sN or one of {', '.join(_INDUSTRIAL)}")
    orders = int(shape[1:])
    return _Mill(
        orders=orders,
        coils=2 * orders,
        treatments=1 if shape[0] == "s" else orders // 2 + 1,
        strip_inches=(1, 20),
        shortest_m=(70, 115),
        longest_m=(85, 130),
        mean_quantity=1 / 5.608e-5,
        tolerance=0.15 if seed % 2 else 0.075,  # the thesis halves it for half of its instances
        last_due_day=100,
        coil_inches=(36, 50),
        last_arrival_day=100,
        coil_length_m=(350, 450),
    )


def _order(name: str, mill: _Mill, rng: random.Random) -> Order:
    inches = rng.randint(*mill.strip_inches)
    shortest_m, longest_m = sorted((rng.randint(*mill.shortest_m), rng.randint(*mill.longest_m)))
    strip_m = rng.expovariate(1 / mill.mean_quantity) / inches
    strip_m = max(strip_m, math.ceil(strip_m / longest_m) * shortest_m)  # so that whole pieces can make it
    area_m2 = strip_m * float(inches * _MM_AN_INCH) / 1000
    return Order(
        id=name,
        width_mm=inches * _MM_AN_INCH,
        min_length_m=Decimal(shortest_m),
        max_length_m=Decimal(longest_m),
        min_area_m2=Decimal(f"{area_m2 * (1 - mill.tolerance):.2f}"),
        max_area_m2=Decimal(f"{area_m2 * (1 + mill.tolerance):.2f}"),
        due=NOW + timedelta(days=rng.randint(0, mill.last_due_day)),
        treatment=f"finish-{rng.randrange(mill.treatments)}",
    )


def _lengths_to_cover(orders: tuple[Order, ...], mill: _Mill) -> Span:
    demand_m2 = float(sum((order.min_area_m2 or 0) + (order.max_area_m2 or 0) for order in orders)) / 2
    mean_width_m = float(sum(mill.coil_inches) * _MM_AN_INCH) / 2000
    mean_m = _STOCK_OVER_DEMAND * demand_m2 / (mill.coils * mean_width_m)
    return round(0.88 * mean_m), round(1.12 * mean_m)


def _coils(mill: _Mill, length_m: Span, rng: random.Random) -> tuple[Coil, ...]:
    """Every other coil, on average, has the size of the one before."""
    coils: list[Coil] = []
    for number in range(1, mill.coils + 1):
        twin = coils[-1] if coils and rng.random() < 0.5 else None
        coils.append(
            Coil(
                id=f"HR-{number:04}",
                width_mm=twin.width_mm if twin else rng.randint(*mill.coil_inches) * _MM_AN_INCH,
                length_m=twin.length_m if twin else Decimal(rng.randint(*length_m)),
                available_at=NOW + timedelta(days=rng.randint(0, mill.last_arrival_day)),
            )
        )
    return tuple(coils)


def main() -> None:
    parser = argparse.ArgumentParser(description="Print a random problem.")
    parser.add_argument("shape")
    parser.add_argument("seed", type=int)
    arguments = parser.parse_args()
    try:
        print(generate(arguments.shape, arguments.seed).model_dump_json(exclude_none=True))
    except ValueError as error:
        parser.error(str(error))


if __name__ == "__main__":
    main()
