"""What a plan's cuts make and cost, in exact arithmetic."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from typing import Literal

from optimizer.coils.terms import MICROSECONDS_A_DAY, ProblemTerms, exact, micrometres, microseconds_between
from schemas import CoilPlan, Cost

OPTIMAL_GAP = 1e-4
_ZERO = Fraction(0)


@dataclass(frozen=True)
class Ledger:
    """The mappings have every order of the problem."""

    planned_area_m2: dict[str, Fraction]
    short_area_m2: dict[str, Fraction]
    spent_area_m2: Fraction
    cost: Cost


def ledger_of(terms: ProblemTerms, cuts: Iterable[CoilPlan]) -> Ledger:
    """Books the cuts as they stand, valid or not. Unknown coils and orders count for nothing."""
    # Whole micrometres and microseconds in the loop over strips, because Fractions are slow.
    strip_um: defaultdict[str, int] = defaultdict(int)
    early_um_us: defaultdict[str, int] = defaultdict(int)
    late_um_us: defaultdict[str, int] = defaultdict(int)
    spent_m2 = _ZERO
    for cut in cuts:
        if (coil := terms.coils.get(cut.coil_id)) is None:
            continue
        spent_m2 += coil.area_m2
        for name, length_um in _strip_lengths_um(cut).items():
            strip_um[name] += length_um
            if (order := terms.orders.get(name)) and order.due is not None:
                late_us = microseconds_between(order.due, cut.cut_at)
                (late_um_us if late_us > 0 else early_um_us)[name] += length_um * abs(late_us)

    orders, rates = terms.orders.values(), terms.settings.costs
    planned = {order.id: Fraction(order.width_nm * strip_um[order.id], 10**15) for order in orders}
    short = {order.id: max(_ZERO, order.min_area_m2 - planned[order.id]) for order in orders}
    m2_day = 10**15 * MICROSECONDS_A_DAY
    early = Fraction(sum(order.width_nm * early_um_us[order.id] for order in orders), m2_day)
    late = sum((o.priority * (o.width_nm * late_um_us[o.id]) for o in orders if late_um_us[o.id]), _ZERO) / m2_day
    costs = {
        "material": exact(rates.coil_per_m2) * spent_m2,
        "unfilled": exact(rates.unfilled_per_m2) * sum(order.max_area_m2 - planned[order.id] for order in orders),
        "inventory": exact(rates.inventory_per_m2_day) * early,
        "tardiness": exact(rates.tardiness_per_m2_day) * late,
        "shortfall": exact(rates.shortfall_per_m2) * sum(o.priority * short[o.id] for o in orders if short[o.id]),
    }
    cost = Cost(total=float(sum(costs.values())), **{term: float(value) for term, value in costs.items()})
    return Ledger(planned, short, spent_m2, cost)


def gap_of(cost: Cost, bound: float) -> float:
    """The shortfall is left out of the divisor, so that a shortage doesn't flatter the gap."""
    distance, scale = cost.total - bound, cost.total - cost.shortfall
    if distance <= 1e-6 * max(1.0, scale) + 1e-12 * cost.total:
        return 0.0
    return min(1.0, distance / scale) if scale > 0 else 1.0


def status_of(gap: float) -> Literal["optimal", "feasible"]:
    return "optimal" if gap <= OPTIMAL_GAP else "feasible"


def _strip_lengths_um(cut: CoilPlan) -> dict[str, int]:
    lengths: defaultdict[str, int] = defaultdict(int)
    for level in cut.levels:
        run_um = micrometres(level.length_m) * level.repeat
        for strip in level.strips:
            lengths[strip.order_id] += strip.count * run_um
    return lengths
