"""All that the page shows of one plan: the plan, and the orders and stock that it was made from."""

from datetime import datetime

from pydantic import BaseModel

from optimizer.coils.assemble import describe
from optimizer.coils.terms import CoilTerms, OrderTerms, kg_per_m2, problem_terms
from schemas import Busy, Coil, Plan, Problem, Settings
from schemas.values import resolve


class OpenOrder(BaseModel):
    """Net of what is made, released or locked."""

    id: str
    material: str | None
    thickness_mm: float | None
    width_mm: float
    treatment: str
    due: datetime | None
    priority: float
    min_area_m2: float
    max_area_m2: float
    kg_per_m2: float | None


class FreeCoil(BaseModel):
    id: str
    material: str | None
    thickness_mm: float | None
    width_mm: float
    length_m: float
    weight_kg: float | None
    available_at: datetime | None
    parent_id: str | None


class Board(BaseModel):
    plan: Plan
    orders: list[OpenOrder]
    stock: list[FreeCoil]
    time_zone: str
    lines: list[str]
    busy: tuple[Busy, ...]


def board_of(problem: Problem, plan: Plan) -> Board:
    """The plan's cuts must be valid."""
    terms, settings = problem_terms(problem), problem.settings
    return Board(
        plan=plan if plan.summary else describe(problem, plan),
        orders=[_order(order, settings) for order in terms.orders.values() if order.is_open],
        stock=[_coil(coil, terms.coils[coil.id], settings) for coil in problem.coils],
        time_zone=settings.time_zone,
        lines=[line.id for line in settings.lines],
        busy=problem.busy,
    )


def _order(order: OrderTerms, settings: Settings) -> OpenOrder:
    return OpenOrder(
        id=order.id,
        material=order.material,
        thickness_mm=float(order.thickness_mm or 0) or None,
        width_mm=order.width_nm / 1e6,
        treatment=order.treatment,
        due=order.due,
        priority=float(order.priority),
        min_area_m2=round(float(order.min_area_m2), 6),
        max_area_m2=round(float(order.max_area_m2), 6),
        kg_per_m2=float(kg_per_m2(order, settings) or 0) or None,
    )


def _coil(coil: Coil, terms: CoilTerms, settings: Settings) -> FreeCoil:
    weight_kg = coil.weight_kg or terms.area_m2 * (kg_per_m2(terms, settings) or 0)
    return FreeCoil(
        id=coil.id,
        material=coil.material,
        thickness_mm=float(coil.thickness_mm or 0) or None,
        width_mm=float(coil.width_mm),
        length_m=float(terms.length_m),
        weight_kg=round(float(weight_kg), 3) or None,
        available_at=resolve(coil.available_at, settings.time_zone) if coil.available_at else None,
        parent_id=coil.parent_id,
    )
