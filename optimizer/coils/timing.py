"""What it costs to finish a coil at one time or another, and the best time."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import NamedTuple

from optimizer.coils.ledger import strip_lengths_um
from optimizer.coils.terms import ProblemTerms
from schemas import CoilPlan, Settings


class Deadline(NamedTuple):
    """What one order's pieces on a coil cost for each day before, and after, its due time."""

    due: datetime
    early_cost: float
    late_cost: float


def deadlines_of(terms: ProblemTerms, cut: CoilPlan) -> list[Deadline]:
    """Earliest first."""
    rates, deadlines = terms.settings.costs, []
    for name, length_um in strip_lengths_um(cut).items():
        if (order := terms.orders.get(name)) and order.due is not None:
            area_m2 = order.width_nm * length_um / 1e15
            late_cost = float(rates.tardiness_per_m2_day) * float(order.priority) * area_m2
            deadlines.append(Deadline(order.due, float(rates.inventory_per_m2_day) * area_m2, late_cost))
    return sorted(deadlines)


def best_time(terms: ProblemTerms, cut: CoilPlan) -> datetime:
    return cheapest_time(terms.coils[cut.coil_id].cut_at, deadlines_of(terms, cut), terms.settings)


def cheapest_time(earliest: datetime, deadlines: Sequence[Deadline], settings: Settings) -> datetime:
    """The first time at which waiting stops saving, less the safety lead, and not before the metal is there.

    The cost is convex in the time, and its slope rises only at due times.
    """
    best, rising = earliest, 0.0
    for passed, deadline in enumerate(deadlines):
        if rising >= sum(waiting.early_cost for waiting in deadlines[passed:]):
            break
        best, rising = deadline.due, rising + deadline.late_cost
    return max(earliest, best - timedelta(hours=float(settings.safety_lead_hours)))


def safety_lead(terms: ProblemTerms) -> timedelta:
    return timedelta(hours=float(terms.settings.safety_lead_hours))
