"""The contract with a plant's systems, as pydantic models. Events are in `schemas.events`."""

from schemas.lines import Busy, Line
from schemas.plan import (
    Changes,
    CoilPlan,
    Cost,
    Cover,
    Level,
    OrderPlan,
    Plan,
    PlanWarning,
    Reason,
    Return,
    Steering,
    Strip,
    Summary,
    Usage,
)
from schemas.problem import Coil, Order, Problem
from schemas.settings import Costs, LineLimit, Settings

__all__ = [
    "Busy",
    "Changes",
    "Coil",
    "CoilPlan",
    "Cost",
    "Costs",
    "Cover",
    "Level",
    "Line",
    "LineLimit",
    "Order",
    "OrderPlan",
    "Plan",
    "PlanWarning",
    "Problem",
    "Reason",
    "Return",
    "Settings",
    "Steering",
    "Strip",
    "Summary",
    "Usage",
]
