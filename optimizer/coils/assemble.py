"""From a search's runs to a costed, explained and checked plan."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from decimal import Decimal
from functools import lru_cache

from optimizer.coils.check import claim_faults, cut_faults
from optimizer.coils.convert import NarrowedInstance
from optimizer.coils.instance import Family, Instance, Run
from optimizer.coils.ledger import gap_of, ledger_of, status_of
from optimizer.coils.reasons import reasons_for
from optimizer.coils.terms import ProblemTerms, problem_terms
from schemas import CoilPlan, Level, OrderPlan, Plan, Problem, Strip


class FaultyPlan(RuntimeError):
    """A search broke a rule or claimed a false bound. This is a bug, never a matter of the input."""


def assemble(problem: Problem, instance: Instance, runs_by_family: Sequence[Sequence[Run]], bound: float) -> Plan:
    """`bound` is on the whole cost, `instance.fixed_cost` included. Coils come by cut time, then id."""
    terms = problem_terms(problem)
    cuts = [
        cut
        for family, runs in zip(instance.families, runs_by_family, strict=True)
        for cut in _cuts(terms, family, runs)
    ]
    cuts.sort(key=lambda cut: (cut.cut_at, cut.coil_id))
    ledger = ledger_of(terms, cuts)
    _raise_on(cut_faults(terms, cuts, ledger))

    bound = _proven_bound(instance, bound, ledger.cost.total)
    gap = gap_of(ledger.cost, bound)
    reasons = reasons_for(terms, cuts, ledger)
    orders = tuple(
        OrderPlan(
            order_id=name,
            planned_area_m2=float(ledger.planned_area_m2[name]),
            short_area_m2=float(ledger.short_area_m2[name]),
            reason=reasons.get(name),
        )
        for name in sorted(terms.orders)
        if terms.orders[name].is_open
    )
    plan = Plan(
        created_at=problem.now,
        status=status_of(gap),
        bound=bound,
        gap=gap,
        cost=ledger.cost,
        coils=tuple(cuts),
        orders=orders,
    )
    _raise_on(claim_faults(terms, plan, ledger))
    return plan


def _cuts(terms: ProblemTerms, family: Family, runs: Sequence[Run]) -> Iterator[CoilPlan]:
    by_coil = defaultdict(list)
    for run in sorted(runs):
        if not run.strips or not 1 <= run.levels <= run.length or min(count for _, count in run.strips) < 1:
            raise FaultyPlan(f"coil {family.coils[run.coil].id}: an empty run, {run}")
        by_coil[run.coil].append(run)
    for coil, its_runs in by_coil.items():
        name = family.coils[coil].id
        first_order, _ = its_runs[0].strips[0]
        yield CoilPlan(
            coil_id=name,
            treatment=family.orders[first_order].treatment,
            cut_at=terms.coils[name].cut_at,
            levels=tuple(level for run in its_runs for level in _levels(family, run, terms.settings.length_step_m)),
        )


def _levels(family: Family, run: Run, step_m: Decimal) -> Iterator[Level]:
    """The run in levels as equal as can be: at most two lengths, a step apart."""
    strips = tuple(_strip(family.orders[order].id, count) for order, count in run.strips)
    steps, longer = divmod(run.length, run.levels)
    for length, repeat in ((steps + 1, longer), (steps, run.levels - longer)):
        if repeat:
            yield Level(length_m=length * step_m, repeat=repeat, strips=strips)


@lru_cache(maxsize=16_384)
def _strip(order_id: str, count: int) -> Strip:
    return Strip(order_id=order_id, count=count)


def _proven_bound(instance: Instance, bound: float, total: float) -> float:
    """Sums in doubles err in proportion to their largest terms, which are those of cutting nothing."""
    if isinstance(instance, NarrowedInstance):
        return 0.0
    noise = 1e-6 + 1e-9 * total + 1e-13 * sum(family.cost([]) for family in instance.families)
    if not bound <= total + noise:
        raise FaultyPlan(f"the bound {bound!r} is above the cost of a valid plan, {total!r}")
    return min(max(0.0, bound), total)


def _raise_on(faults: list[str]) -> None:
    if faults:
        more = f"; and {len(faults) - 5} more" if len(faults) > 5 else ""
        raise FaultyPlan("; ".join(faults[:5]) + more)
