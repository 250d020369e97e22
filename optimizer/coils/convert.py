"""From a problem, or an older plan, to the integers that a search works on."""

import math
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from optimizer.coils.carry_over import MeasuredFamily, runs_of
from optimizer.coils.instance import Demand, Family, Instance, Stock
from optimizer.coils.matching import MAX_COIL_STEPS, MAX_ORDER_STEPS, Mask, OrderSteps, Yard, order_steps
from optimizer.coils.terms import MICROSECONDS_A_DAY, ProblemTerms, exact, problem_terms
from schemas import Costs, Problem

__all__ = ["NarrowedInstance", "runs_of", "to_instance"]

WIDTH_LIMIT = 2**31
_COARSE_WIDTH_NM = 100
"""In this unit the widest coil that the schemas accept is below `WIDTH_LIMIT`."""


@dataclass(frozen=True)
class NarrowedInstance(Instance):
    """Some size had to be rounded to fit. Its plans are valid, but a bound on it is no bound on the problem."""


@dataclass(frozen=True)
class _Group:
    """A family in the making."""

    orders: list[OrderSteps]
    coils: NDArray[np.intp]
    serving: Mask
    """[order, coil], over these orders and coils."""

    @property
    def width_unit_nm(self) -> int:
        return math.gcd(*(order.terms.width_nm for order in self.orders))


def to_instance(problem: Problem) -> Instance:
    """The result does not depend on the order of the problem's rows."""
    terms = problem_terms(problem)
    step_m = exact(terms.settings.length_step_m)
    yard = Yard(terms)
    by_treatment = sorted(terms.orders.values(), key=lambda order: (order.treatment, order.id))
    orders = [order_steps(order, step_m) for order in by_treatment]

    groups, narrowed = [], False
    for group in _connected_groups(orders, yard):
        if yard.usable_width_nm[group.coils].max() // group.width_unit_nm < WIDTH_LIMIT:
            groups.append(group)
        else:
            groups += _connected_groups([_widened(order) for order in group.orders], yard)
            narrowed = True
    narrowed |= any(_has_a_clipped_length(group, yard, step_m) for group in groups)

    families = tuple(_family(group, yard, terms) for group in groups)
    served = {demand.id for family in families for demand in family.orders}
    fixed_cost = sum(_fixed_cost(order, order.terms.id in served, terms.settings.costs) for order in orders)
    return (NarrowedInstance if narrowed else Instance)(families, float(fixed_cost))


def _connected_groups(orders: list[OrderSteps], yard: Yard) -> list[_Group]:
    """The components of the graph that joins each order to the coils that can serve it."""
    if not orders:
        return []
    serving = np.array([yard.serving(order) for order in orders])
    waiting = np.array([coils.any() for coils in serving])
    groups = []
    while waiting.any():
        members = np.zeros(len(orders), dtype=np.bool_)
        coils = np.zeros(len(yard.coils), dtype=np.bool_)
        joining = np.flatnonzero(waiting)[:1]
        while len(joining):
            members[joining], waiting[joining] = True, False
            new_coils = serving[joining].any(axis=0) & ~coils
            coils |= new_coils
            joining = np.flatnonzero(waiting & serving.compress(new_coils, axis=1).any(axis=1))
        its_orders = [orders[index] for index in np.flatnonzero(members)]
        groups.append(_Group(its_orders, np.flatnonzero(coils), serving[members].compress(coils, axis=1)))
    return groups


def _widened(order: OrderSteps) -> OrderSteps:
    """The order with the room for its strip rounded up. Its areas stay true."""
    width_nm = -(-order.terms.width_nm // _COARSE_WIDTH_NM) * _COARSE_WIDTH_NM
    return replace(order, terms=replace(order.terms, width_nm=width_nm))


def _has_a_clipped_length(group: _Group, yard: Yard, step_m: Fraction) -> bool:
    at_the_limit = group.coils[yard.length_steps[group.coils] == MAX_COIL_STEPS]
    return any(yard.coils[coil].length_m // step_m > MAX_COIL_STEPS for coil in at_the_limit) or any(
        order.most == MAX_ORDER_STEPS for order in group.orders
    )


def _family(group: _Group, yard: Yard, terms: ProblemTerms) -> Family:
    rates, unit_nm = terms.settings.costs, group.width_unit_nm
    length_steps = yard.length_steps[group.coils]
    demands = []
    timing_cost = np.full(group.serving.shape, np.inf)
    for order, serving, row in zip(group.orders, group.serving, timing_cost, strict=True):
        demands.append(_demand(order, unit_nm, int((length_steps * serving).max()), rates))
        step_cost = yard.timing_cost_per_m2(order.terms, group.coils) * float(order.step_area_m2)
        np.copyto(row, step_cost, where=serving)
    stock = map(
        Stock,
        [yard.coils[coil].id for coil in group.coils.tolist()],
        (yard.usable_width_nm[group.coils] // unit_nm).tolist(),
        length_steps.tolist(),
        yard.max_strips[group.coils].tolist(),
        (yard.area_m2[group.coils] * float(rates.coil_per_m2)).tolist(),
        (yard.cut_us[group.coils] / MICROSECONDS_A_DAY).tolist(),
    )
    step_m = exact(terms.settings.length_step_m)
    return MeasuredFamily(tuple(demands), tuple(stock), np.ascontiguousarray(timing_cost.T), length_step_m=step_m)


def _demand(order: OrderSteps, width_unit_nm: int, longest_coil: int, rates: Costs) -> Demand:
    step_area_m2 = float(order.step_area_m2)
    return Demand(
        id=order.terms.id,
        treatment=order.terms.treatment,
        width=order.terms.width_nm // width_unit_nm,
        shortest=order.shortest,
        longest=min(order.longest, order.most, longest_coil),
        least=float(order.least),
        most=order.most,
        unfilled_cost=float(rates.unfilled_per_m2) * step_area_m2,
        shortfall_cost=float(rates.shortfall_per_m2) * float(order.terms.priority) * step_area_m2,
    )


def _fixed_cost(order: OrderSteps, is_served: bool, rates: Costs) -> float:
    terms = order.terms
    if is_served:
        return float(rates.unfilled_per_m2) * float(terms.max_area_m2 - order.most * order.step_area_m2)
    shortfall = exact(rates.shortfall_per_m2) * terms.priority * terms.min_area_m2
    return float(exact(rates.unfilled_per_m2) * terms.max_area_m2 + shortfall)
