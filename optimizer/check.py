"""Judges a whole plan, coils and plates, and works out its figures anew. It uses no solver."""

from dataclasses import replace

from optimizer.blanks import check as plate_rules
from optimizer.blanks import ledger as plate_ledger
from optimizer.blanks.assemble import with_plates
from optimizer.blanks.terms import terms_of
from optimizer.coils import assemble as coil_assembly
from optimizer.coils import check as coil_rules
from optimizer.coils.claims import claim_faults
from optimizer.coils.ledger import ledger_of
from optimizer.coils.lines.slots import slot_faults
from optimizer.coils.terms import problem_terms
from optimizer.costs import together
from optimizer.verdict import Verdict
from schemas import Plan, Problem

__all__ = ["Verdict", "check", "describe"]


def check(problem: Problem, plan: Plan, claims: bool = True) -> Verdict:
    """With `claims` false only the cuts are judged, and not what the plan says about them."""
    if not (problem.blank_orders or problem.plates or plan.blank_orders or plan.plates):
        return coil_rules.check(problem, plan, claims)
    coil_terms, terms = problem_terms(problem), terms_of(problem)
    coils, plates = ledger_of(coil_terms, plan.coils), plate_ledger.ledger_of(terms, plan.plates)
    cost = together(coils.cost, plates.cost)
    faults = coil_rules.cut_faults(coil_terms, plan.coils, coils) + slot_faults(coil_terms, plan.coils)
    faults += plate_rules.Judge(terms).cut_faults(plan.plates, plates)
    if claims:
        faults += claim_faults(coil_terms, plan, replace(coils, cost=cost))
        faults += plate_rules.claim_faults(terms, plan, plates)
    planned_m2, spent_m2 = (
        sum(coils.planned_area_m2.values()) + plates.planned_m2,
        coils.spent_area_m2 + plates.spent_m2,
    )
    short_m2 = sum(coils.short_area_m2.values()) + plates.short_m2
    return Verdict(faults, cost, float(planned_m2 / (spent_m2 or 1)), float(short_m2))


def describe(problem: Problem, plan: Plan) -> Plan:
    """A plan from elsewhere, with its costs, order rows and readouts worked out anew. Its cuts must be valid."""
    described = coil_assembly.describe(problem, plan)
    if not (problem.blank_orders or problem.plates):
        return described
    terms = terms_of(problem)
    whole = with_plates(described, terms, plan.plates, plan.bound)
    others = tuple(row for row in plan.blank_orders if row.order_id not in terms.orders)
    return whole.model_copy(update={"steering": plan.steering, "blank_orders": whole.blank_orders + others})
