"""The contract with a plant's systems, as pydantic models. Events are in `schemas.events`."""

from schemas.plan import CoilPlan, Cost, Level, OrderPlan, Plan, PlanWarning, Reason, Strip
from schemas.problem import Coil, Order, Problem
from schemas.settings import Costs, LineLimit, Settings

__all__ = [
    "Coil",
    "CoilPlan",
    "Cost",
    "Costs",
    "Level",
    "LineLimit",
    "Order",
    "OrderPlan",
    "Plan",
    "PlanWarning",
    "Problem",
    "Reason",
    "Settings",
    "Strip",
]
