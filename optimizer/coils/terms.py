"""What each field of an order or a coil means for cutting, in exact arithmetic."""

import math
from dataclasses import dataclass
from datetime import datetime, timedelta
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache

from schemas import Coil, LineLimit, Order, Problem, Settings
from schemas.values import resolve

MICROSECONDS_A_DAY = 86_400_000_000
_MICROSECOND = timedelta(microseconds=1)
_ZERO = Fraction(0)
_PI = Fraction(math.pi)
"""Just below π, so a piece of the longest length is never over its diameter."""


@dataclass(frozen=True, slots=True)
class OrderTerms:
    """An order in lengths and areas, net of what is already made."""

    id: str
    material: str | None
    thickness_mm: Decimal | None
    treatment: str
    width_nm: int
    shortest_m: Fraction
    longest_m: Fraction | None
    min_area_m2: Fraction
    max_area_m2: Fraction
    due: datetime | None
    priority: Fraction

    @property
    def width_m(self) -> Fraction:
        return Fraction(self.width_nm, 10**9)

    @property
    def is_open(self) -> bool:
        return self.max_area_m2 > 0


@dataclass(frozen=True, slots=True)
class CoilTerms:
    """A coil as the line sees it."""

    id: str
    material: str | None
    thickness_mm: Decimal | None
    treatments: tuple[str, ...] | None
    width_nm: int
    usable_width_nm: int
    """Net of edge trim."""
    length_m: Fraction
    max_strips: int
    """Zero where the coil is too thick for the line."""
    cut_at: datetime

    @property
    def area_m2(self) -> Fraction:
        return Fraction(self.width_nm * self.length_m.numerator, 10**9 * self.length_m.denominator)


@dataclass(frozen=True, slots=True)
class ProblemTerms:
    """Every order and coil of a problem, by id and in the problem's order."""

    now: datetime
    settings: Settings
    orders: dict[str, OrderTerms]
    coils: dict[str, CoilTerms]


def problem_terms(problem: Problem) -> ProblemTerms:
    settings = problem.settings
    orders = {order.id: order_terms(order, settings) for order in problem.orders}
    coils = {coil.id: coil_terms(coil, settings, problem.now) for coil in problem.coils}
    return ProblemTerms(problem.now, settings, orders, coils)


def order_terms(order: Order, settings: Settings) -> OrderTerms:
    shortest_m, longest_m = _piece_limits_m(order, settings)
    min_area_m2, max_area_m2 = _open_quantity_m2(order, settings)
    return OrderTerms(
        id=order.id,
        material=order.material,
        thickness_mm=order.thickness_mm,
        treatment=order.treatment,
        width_nm=_nanometres(order.width_mm),
        shortest_m=shortest_m,
        longest_m=longest_m,
        min_area_m2=min_area_m2,
        max_area_m2=max_area_m2,
        due=None if order.due is None else resolve(order.due, settings.time_zone, end_of_day=True),
        priority=exact(order.priority),
    )


def coil_terms(coil: Coil, settings: Settings, now: datetime) -> CoilTerms:
    limits = _line_limits(coil, settings)
    width_nm = _nanometres(coil.width_mm)
    return CoilTerms(
        id=coil.id,
        material=coil.material,
        thickness_mm=coil.thickness_mm,
        treatments=coil.treatments,
        width_nm=width_nm,
        usable_width_nm=max(0, width_nm - _nanometres(limits.edge_trim_mm)) if limits else width_nm,
        length_m=_coil_length_m(coil, settings),
        max_strips=limits.max_strips if limits else 0,
        cut_at=now if coil.available_at is None else max(now, resolve(coil.available_at, settings.time_zone)),
    )


def suits(order: OrderTerms, coil: CoilTerms) -> bool:
    """Whether the order may be cut from the coil, sizes aside."""
    return is_same_metal(order, coil) and takes_treatment(coil, order.treatment)


def is_same_metal(order: OrderTerms, coil: CoilTerms) -> bool:
    return order.material in (None, coil.material) and order.thickness_mm in (None, coil.thickness_mm)


def takes_treatment(coil: CoilTerms, treatment: str) -> bool:
    return coil.treatments is None or treatment in coil.treatments


def microseconds_between(start: datetime, end: datetime) -> int:
    return (end - start) // _MICROSECOND


@lru_cache(maxsize=16_384)
def exact(value: Decimal) -> Fraction:
    """Cached, because a mill's sizes repeat and making a Fraction is slow."""
    return Fraction(value)


@lru_cache(maxsize=16_384)
def micrometres(length_m: Decimal) -> int:
    """A whole number, as the schemas keep six decimals of a stated length."""
    return int(exact(length_m) * 10**6)


@lru_cache(maxsize=4096)
def _nanometres(width_mm: Decimal) -> int:
    """A whole number, as the schemas keep six decimals of a millimetre."""
    return int(exact(width_mm) * 10**6)


def _kg_per_m2(metal: Order | Coil, settings: Settings) -> Fraction:
    assert metal.thickness_mm is not None, "the schemas require a thickness with every weight"
    return exact(metal.thickness_mm) * exact(settings.density_kg_m3) / 1000


def _kg_per_m(metal: Order | Coil, settings: Settings) -> Fraction:
    return _kg_per_m2(metal, settings) * exact(metal.width_mm) / 1000


def _piece_limits_m(order: Order, settings: Settings) -> tuple[Fraction, Fraction | None]:
    shortest = exact(max(settings.min_level_m, order.min_length_m or Decimal(0)))
    if order.min_piece_kg is not None:
        shortest = max(shortest, exact(order.min_piece_kg) / _kg_per_m(order, settings))
    longest = []
    if order.max_length_m is not None:
        longest.append(exact(order.max_length_m))
    if order.max_piece_kg is not None:
        longest.append(exact(order.max_piece_kg) / _kg_per_m(order, settings))
    if order.max_outer_diameter_mm and order.inner_diameter_mm and order.thickness_mm:
        ring_mm2 = _PI * (exact(order.max_outer_diameter_mm) ** 2 - exact(order.inner_diameter_mm) ** 2) / 4
        longest.append(max(_ZERO, ring_mm2 / exact(order.thickness_mm) / 1000))
    return shortest, min(longest, default=None)


def _whole_quantity_m2(order: Order, settings: Settings) -> tuple[Fraction, Fraction]:
    if order.min_area_m2 is not None and order.max_area_m2 is not None:
        return exact(order.min_area_m2), exact(order.max_area_m2)
    if order.min_weight_kg is not None and order.max_weight_kg is not None:
        kg_per_m2 = _kg_per_m2(order, settings)
        return exact(order.min_weight_kg) / kg_per_m2, exact(order.max_weight_kg) / kg_per_m2
    if order.min_pieces is not None and order.max_pieces is not None and order.max_length_m is not None:
        piece_m2 = exact(order.width_mm) / 1000 * exact(order.max_length_m)
        return order.min_pieces * piece_m2, order.max_pieces * piece_m2
    raise AssertionError("the schemas require a quantity")


def _open_quantity_m2(order: Order, settings: Settings) -> tuple[Fraction, Fraction]:
    """An order is finished, with nothing open, once its production reaches its minimum."""
    least, most = _whole_quantity_m2(order, settings)
    if order.produced_weight_kg:
        produced = exact(order.produced_weight_kg) / _kg_per_m2(order, settings)
    elif order.produced_area_m2:
        produced = exact(order.produced_area_m2)
    else:
        return least, most
    return (_ZERO, _ZERO) if produced >= least else (least - produced, most - produced)


def _coil_length_m(coil: Coil, settings: Settings) -> Fraction:
    if coil.length_m is not None:
        return exact(coil.length_m)
    assert coil.weight_kg is not None, "the schemas require a length or a weight"
    return Fraction(1000 * exact(coil.weight_kg) // _kg_per_m(coil, settings), 1000)


def _line_limits(coil: Coil, settings: Settings) -> LineLimit | Settings | None:
    """Where the coil's knife count and edge trim come from. None for a coil thicker than every row."""
    if not settings.line_limits or coil.thickness_mm is None:
        return settings
    covering = [row for row in settings.line_limits if row.max_thickness_mm >= coil.thickness_mm]
    return min(covering, key=lambda row: row.max_thickness_mm, default=None)
