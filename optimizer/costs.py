"""The cost of a whole plan, and how far it is from its bound."""

from typing import Literal

from schemas import Cost

OPTIMAL_GAP = 1e-4
CHANGE_SHARE = 0.05
"""Of a coil's or a plate's material cost: the cost of changing its cuts, unless the settings give one."""


def together(coils: Cost, plates: Cost) -> Cost:
    return Cost(**{term: cost + getattr(plates, term) for term, cost in coils})


def gap_of(cost: Cost, bound: float) -> float:
    """The shortfall is left out of the divisor, so that a shortage doesn't flatter the gap."""
    distance, scale = cost.total - bound, cost.total - cost.shortfall
    if distance <= 1e-6 * max(1.0, scale) + 1e-12 * cost.total:
        return 0.0
    return min(1.0, distance / scale) if scale > 0 else 1.0


def status_of(gap: float) -> Literal["optimal", "feasible"]:
    return "optimal" if gap <= OPTIMAL_GAP else "feasible"
