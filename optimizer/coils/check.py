"""Judges a plan by every rule and claim of the contract, exactly and with no solver."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import timedelta
from fractions import Fraction

from optimizer.coils.ledger import Ledger, gap_of, ledger_of, status_of
from optimizer.coils.terms import (
    CoilTerms,
    OrderTerms,
    ProblemTerms,
    is_same_metal,
    micrometres,
    problem_terms,
    takes_treatment,
)
from optimizer.coils.wording import figure, metal, metres, millimetres, square_metres
from schemas import CoilPlan, Cost, Level, Plan, Problem

_CLOCK_TOLERANCE = timedelta(seconds=1)
"""A plan's times may be written in whole seconds."""
_FIGURE_TOLERANCE = 0.01
"""A plan's costs and areas may be written with two decimals."""
_GAP_TOLERANCE = 1e-3

_Faults = Iterator[str]


@dataclass(frozen=True)
class Verdict:
    faults: list[str]
    """Empty for a valid plan."""
    cost: Cost
    """As worked out from the cuts, whatever the plan claims."""
    yield_share: float
    """Planned area over the area of the coils used; 0 where none is."""
    short_area_m2: float


def check(problem: Problem, plan: Plan, claims: bool = True) -> Verdict:
    """With `claims` false only the cuts are judged, and not what the plan says about them."""
    terms = problem_terms(problem)
    ledger = ledger_of(terms, plan.coils)
    faults = cut_faults(terms, plan.coils, ledger)
    if claims:
        faults += claim_faults(terms, plan, ledger)
    planned_m2 = sum(ledger.planned_area_m2.values())
    yield_share = float(planned_m2 / ledger.spent_area_m2) if ledger.spent_area_m2 else 0.0
    return Verdict(faults, ledger.cost, yield_share, float(sum(ledger.short_area_m2.values())))


def cut_faults(terms: ProblemTerms, cuts: Sequence[CoilPlan], ledger: Ledger) -> list[str]:
    faults = list(_each_coil_is_known_and_cut_once(terms, cuts))
    piece_limits_um = {name: _piece_limits_um(order) for name, order in terms.orders.items()}
    for cut in cuts:
        if coil := terms.coils.get(cut.coil_id):
            found = [
                *_coil_is_cut_on_arrival(coil, cut),
                *_levels_fit_the_length(coil, cut),
                *_nothing_returns_to_stock(cut),
                *_orders_suit_the_coil(terms, coil, cut),
            ]
            faults += [f"coil {cut.coil_id}: {fault}" for fault in found]
            for number, level in enumerate(cut.levels, start=1):
                if found := list(_level_faults(terms, coil, level, piece_limits_um)):
                    faults += [f"coil {cut.coil_id}, level {number}: {fault}" for fault in found]
    faults += _no_order_passes_its_maximum(terms, ledger)
    return faults


def claim_faults(terms: ProblemTerms, plan: Plan, ledger: Ledger) -> list[str]:
    return [
        *_costs_are_as_claimed(plan.cost, ledger.cost),
        *_bound_gap_and_status_agree(plan, ledger.cost),
        *_each_open_order_is_listed_once(terms, plan),
        *_order_figures_are_as_claimed(plan, ledger),
    ]


def _each_coil_is_known_and_cut_once(terms: ProblemTerms, cuts: Sequence[CoilPlan]) -> _Faults:
    for name, times in Counter(cut.coil_id for cut in cuts).items():
        if name not in terms.coils:
            yield f"coil {name}: is not in the problem"
        elif times > 1:
            yield f"coil {name}: is cut {times} times, and can be cut only once"


def _coil_is_cut_on_arrival(coil: CoilTerms, cut: CoilPlan) -> _Faults:
    if abs(cut.cut_at - coil.cut_at) > _CLOCK_TOLERANCE:
        when = "before it is there" if cut.cut_at < coil.cut_at else "and not on arrival"
        yield f"is cut at {cut.cut_at.isoformat()}, {when}; it is available at {coil.cut_at.isoformat()}"


def _levels_fit_the_length(coil: CoilTerms, cut: CoilPlan) -> _Faults:
    taken_um = sum(micrometres(level.length_m) * level.repeat for level in cut.levels)
    if taken_um * coil.length_m.denominator > coil.length_m.numerator * 10**6:
        yield f"its levels take {metres(Fraction(taken_um, 10**6))}, and it is {metres(coil.length_m)} long"


def _nothing_returns_to_stock(cut: CoilPlan) -> _Faults:
    if cut.remnant_m:
        yield f"keeps a remnant of {metres(cut.remnant_m)}, and the settings allow none"
    if offcut_mm := max((level.offcut_mm for level in cut.levels), default=None):
        yield f"keeps an offcut of {figure(offcut_mm)} mm, and the settings allow none"


def _orders_suit_the_coil(terms: ProblemTerms, coil: CoilTerms, cut: CoilPlan) -> _Faults:
    if not takes_treatment(coil, cut.treatment):
        yield f"can't take treatment {cut.treatment!r}"
    for name in dict.fromkeys(strip.order_id for level in cut.levels for strip in level.strips):
        if (order := terms.orders.get(name)) is None:
            yield f"order {name} is not in the problem"
            continue
        if not is_same_metal(order, coil):
            wanted, found = metal(order.material, order.thickness_mm), metal(coil.material, coil.thickness_mm)
            yield f"order {name} needs {wanted}, and the coil has {found}"
        if order.treatment != cut.treatment:
            yield f"order {name} needs treatment {order.treatment!r}, and the coil gets {cut.treatment!r}"


def _piece_limits_um(order: OrderTerms) -> tuple[int, float]:
    longest = math.inf if order.longest_m is None else math.floor(order.longest_m * 10**6)
    return math.ceil(order.shortest_m * 10**6), longest


def _level_faults(
    terms: ProblemTerms, coil: CoilTerms, level: Level, piece_limits_um: dict[str, tuple[int, float]]
) -> _Faults:
    yield from _length_is_on_the_step(terms, level)
    yield from _pieces_are_within_their_limits(terms, level, piece_limits_um)
    yield from _strips_fit_the_width(terms, coil, level)
    yield from _line_has_the_knives(coil, level)


def _length_is_on_the_step(terms: ProblemTerms, level: Level) -> _Faults:
    step_m = terms.settings.length_step_m
    if micrometres(level.length_m) % micrometres(step_m):
        yield f"{metres(level.length_m)} is not a multiple of the length step, {metres(step_m)}"


def _pieces_are_within_their_limits(
    terms: ProblemTerms, level: Level, piece_limits_um: dict[str, tuple[int, float]]
) -> _Faults:
    length_um = micrometres(level.length_m)
    for strip in level.strips:
        if (limits := piece_limits_um.get(strip.order_id)) and not limits[0] <= length_um <= limits[1]:
            order = terms.orders[strip.order_id]
            if length_um < limits[0]:
                limit = f"shorter than the {metres(order.shortest_m)} that order {order.id} needs"
            else:
                limit = f"longer than the {metres(order.longest_m or Fraction(0))} that order {order.id} allows"
            yield f"{metres(level.length_m)} is {limit}"


def _strips_fit_the_width(terms: ProblemTerms, coil: CoilTerms, level: Level) -> _Faults:
    orders = terms.orders
    width_nm = sum(orders[strip.order_id].width_nm * strip.count for strip in level.strips if strip.order_id in orders)
    if width_nm > coil.usable_width_nm:
        yield f"the strips are {millimetres(width_nm)} wide, and {millimetres(coil.usable_width_nm)} is usable"


def _line_has_the_knives(coil: CoilTerms, level: Level) -> _Faults:
    strips = sum(strip.count for strip in level.strips)
    if strips and not coil.max_strips:
        yield "the coil is too thick for the line"
    elif strips > coil.max_strips:
        yield f"has {strips} strips, and the line can slit {coil.max_strips}"


def _no_order_passes_its_maximum(terms: ProblemTerms, ledger: Ledger) -> _Faults:
    for name, order in terms.orders.items():
        if (planned := ledger.planned_area_m2[name]) > order.max_area_m2:
            over, most = square_metres(planned - order.max_area_m2), square_metres(order.max_area_m2)
            yield f"order {name}: gets {over} more than its open maximum of {most}"


def _costs_are_as_claimed(claimed: Cost, true: Cost) -> _Faults:
    for term, value in true:
        if not _is_close(getattr(claimed, term), value):
            yield f"cost.{term}: is given as {getattr(claimed, term):.2f}, and the cuts make it {value:.2f}"


def _bound_gap_and_status_agree(plan: Plan, cost: Cost) -> _Faults:
    if plan.bound > cost.total * (1 + 1e-9) + _FIGURE_TOLERANCE:
        yield f"bound: {plan.bound:.2f} is above the plan's own cost, {cost.total:.2f}"
    gap = gap_of(cost, plan.bound)
    if abs(plan.gap - gap) > _GAP_TOLERANCE:
        yield f"gap: is given as {plan.gap:.4f}, and the cost and bound make it {gap:.4f}"
    if plan.status == "optimal" and status_of(gap) != "optimal":
        yield f"status: is optimal, with a gap of {gap:.4%} left"


def _each_open_order_is_listed_once(terms: ProblemTerms, plan: Plan) -> _Faults:
    listed = Counter(row.order_id for row in plan.orders)
    for name, times in listed.items():
        if name not in terms.orders:
            yield f"order {name}: is listed, and is not in the problem"
        elif times > 1:
            yield f"order {name}: is listed {times} times"
    for name, order in terms.orders.items():
        if name not in listed and order.is_open:
            yield f"order {name}: is open, and is not listed"


def _order_figures_are_as_claimed(plan: Plan, ledger: Ledger) -> _Faults:
    for row in plan.orders:
        if (name := row.order_id) not in ledger.planned_area_m2:
            continue
        planned_m2, short_m2 = float(ledger.planned_area_m2[name]), float(ledger.short_area_m2[name])
        for field, true in (("planned_area_m2", planned_m2), ("short_area_m2", short_m2)):
            if not _is_close(claimed := getattr(row, field), true):
                yield f"order {name}: {field} is given as {claimed:.2f}, and the cuts make it {true:.2f}"
        if short_m2 >= _FIGURE_TOLERANCE and row.reason is None:
            yield f"order {name}: is {square_metres(short_m2)} short, with no reason given"


def _is_close(claimed: float, true: float) -> bool:
    return math.isclose(claimed, true, rel_tol=1e-6, abs_tol=_FIGURE_TOLERANCE)
