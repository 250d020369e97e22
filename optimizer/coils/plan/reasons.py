"""Why an order falls short, in words and figures that a planner can act on."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np

from optimizer.coils.model.amending import amended
from optimizer.coils.model.ledger import Ledger
from optimizer.coils.model.matching import OrderSteps, order_steps
from optimizer.coils.model.terms import OrderTerms, ProblemTerms
from optimizer.coils.plan.cover import Covers
from optimizer.coils.plan.obstacles import Obstacles
from optimizer.coils.plan.stock_reasons import Coils, StockReasons, area
from optimizer.metal import exact
from schemas import CoilPlan, OrderPlan, Reason
from schemas.wording import counted, figure, listed, square_metres

_SEARCH_ENDED = "search_ended"


def explained(
    terms: ProblemTerms,
    rows: Sequence[OrderPlan],
    cuts: Sequence[CoilPlan],
    ledger: Ledger,
    gaps: Mapping[str, float],
    unscheduled: Collection[str] = (),
) -> tuple[OrderPlan, ...]:
    """With a reason for each order that is short, and a cover unless more time might do instead.

    `gaps` has, for each order, the most that another plan could save on the coils that it competes for.
    """
    if not any(row.is_short for row in rows):
        return tuple(rows)
    shortage, covers = _Shortage(terms, rows, cuts, ledger, gaps, unscheduled), Covers(terms)

    def explain(row: OrderPlan) -> OrderPlan:
        order = terms.orders[row.order_id]
        reason = shortage.explain(order)
        cover = None if reason.code == _SEARCH_ENDED else covers.cover(order, ledger.planned_area_m2[order.id])
        return amended(row, reason=reason, cover=cover)

    return tuple(explain(row) if row.is_short else row for row in rows)


@dataclass(frozen=True)
class _Case:
    """A short order, and the coils that could serve it."""

    order: OrderSteps
    made: int
    coils: Coils
    free: Coils
    cuts: list[CoilPlan]
    is_settled: bool
    """The bound leaves no room for a plan that saves even half of what its shortage costs."""

    @property
    def room(self) -> int:
        return self.order.most - self.made

    @property
    def short(self) -> str:
        return f"{area(self.order, self.order.least - self.made)} short"


class _Shortage:
    """Tries the causes from those that no plan can mend to those that lie in this one."""

    def __init__(
        self,
        terms: ProblemTerms,
        rows: Sequence[OrderPlan],
        cuts: Sequence[CoilPlan],
        ledger: Ledger,
        gaps: Mapping[str, float],
        unscheduled: Collection[str],
    ) -> None:
        self._terms, self._ledger, self._unscheduled = terms, ledger, unscheduled
        self._gaps = gaps
        self._step_m = exact(terms.settings.length_step_m)
        self._stock, self._obstacles = StockReasons(terms), Obstacles(terms, rows)
        self._yard = self._stock.yard
        self._cuts = {cut.coil_id: cut for cut in cuts}
        self._is_free = np.array([coil.id not in self._cuts for coil in self._yard.coils], dtype=np.bool_)
        self._are_too_few: dict[object, bool] = {}

    def explain(self, terms: OrderTerms) -> Reason:
        order, stock = order_steps(terms, self._step_m), self._stock
        if reason := stock.no_piece_is_allowed(order):
            return reason
        if reason := stock.no_coil_serves(order):
            reason = stock.coils_are_withheld(order, "No free coil suits it.") or reason
            return amended(reason, message=reason.message + stock.barred_stock(terms))
        case = self._case_of(order)
        reason = (
            self._for_lack_of_stock(order, stock.not_enough_stock(order, case.coils))
            or stock.no_whole_number_of_pieces(order, case.made)
            or self._for_lack_of_stock(order, self._stock_is_taken(case))
            or self._no_room_for_a_piece(case)
            or self._no_line_time(case)
            or self._too_much_trim(case)
            or self._not_worth_cutting(case)
            or self._search_ended(case)
        )
        otherwise = "no cheaper plan gives it that metal" if case.is_settled else "the search found no better use"
        surplus = self._obstacles.surplus_beside(order, case.room, case.cuts, otherwise)
        return amended(reason, message=reason.message + stock.barred_stock(terms) + surplus)

    def _case_of(self, order: OrderSteps) -> _Case:
        terms, coils = order.terms, np.flatnonzero(self._yard.serving(order))
        made, is_free = int(self._ledger.planned_area_m2[terms.id] / order.step_area_m2), self._is_free[coils]
        cuts = [self._cuts[self._yard.coils[coil].id] for coil in coils[~is_free].tolist()]
        cost = float(terms.rates.shortfall * terms.priority * self._ledger.short_area_m2[terms.id])
        return _Case(order, made, coils, coils[is_free], cuts, is_settled=self._gaps[terms.id] <= cost / 2)

    def _for_lack_of_stock(self, order: OrderSteps, reason: Reason | None) -> Reason | None:
        return reason and (self._stock.coils_are_withheld(order, reason.message) or reason)

    def _stock_is_taken(self, case: _Case) -> Reason | None:
        """More stock is asked for only where the bound or the sum of the minimums shows that it is needed."""
        order, name = case.order, case.order.terms.id
        if (spare := int(self._stock.capacity(order, case.free).sum())) >= order.least - case.made:
            return None
        users = [self._obstacles.lengths_um(cut).keys() - {name} for cut in case.cuts]
        others, limit = sorted(set[str]().union(*users)), self._obstacles.limit_reached(order, case.room, case.cuts)
        if not (others or limit):
            return None
        left = f"those left free give at most {area(order, spare)}" if len(case.free) else "none is left free"
        taken = f"other orders ({listed(others)}) use {sum(map(bool, users))} of" if others else "it has some of"
        alone = f", it has {users.count(set())} to itself" if others and not all(users) else ""
        facts = f"{case.short}: {taken} the suitable coils ({len(case.coils)} in all){alone}, and {left}."
        code, facts = (limit[0], f"{facts} {limit[1]}") if limit else ("stock_used_by_other_orders", facts)
        if case.is_settled or self._stock_is_too_little(order.terms, case.coils):
            advice = "Raise that limit, or add stock." if limit else "Add stock, or raise this order's priority."
            return Reason(code=code, message=f"{facts} {advice}")
        doubt = "The search ended before it could tell whether they can serve all. Allow more time."
        return Reason(code=_SEARCH_ENDED, message=f"{facts} {doubt}")

    def _stock_is_too_little(self, order: OrderTerms, coils: Coils) -> bool:
        """For the minimums of the orders of this metal that can have no other coils."""
        metal, yard = (order.material, order.thickness_mm), self._yard
        if (key := (metal, coils.tobytes())) not in self._are_too_few:
            outside = np.ones(len(yard.coils), dtype=np.bool_)
            outside[coils] = False
            serving = [(other, yard.serving(order_steps(other, self._step_m))) for other in self._by_metal[metal]]
            needed_m2 = sum(other.min_area_m2 for other, its in serving if its.any() and not (its & outside).any())
            usable_m2 = yard.usable_width_nm[coils] / 1e9 @ yard.length_steps[coils] * float(self._step_m)
            self._are_too_few[key] = needed_m2 > float(usable_m2)
        return self._are_too_few[key]

    @cached_property
    def _by_metal(self) -> dict[object, list[OrderTerms]]:
        orders = defaultdict[object, list[OrderTerms]](list)
        for order in self._terms.orders.values():
            orders[order.material, order.thickness_mm].append(order)
        return orders

    def _no_room_for_a_piece(self, case: _Case) -> Reason | None:
        order = case.order
        if order.shortest <= case.room:
            return None
        return Reason(
            code="no_room_for_another_piece",
            message=f"{case.short}: one more piece, of at least {area(order, order.shortest)}, would pass the open "
            f"maximum of {square_metres(order.terms.max_area_m2)}, and the search found no cheaper plan with other "
            "piece lengths. Raise the maximum or allow shorter pieces.",
        )

    def _no_line_time(self, case: _Case) -> Reason | None:
        free = (self._yard.coils[coil].id for coil in case.free.tolist())
        if not (names := [name for name in free if name in self._unscheduled]):
            return None
        message = f"{case.short}: no line has a free span of shifts that is long enough to cut {listed(names)}."
        return Reason(code="no_line_time", message=f"{message} Lengthen a shift, or add a shorter coil.")

    def _too_much_trim(self, case: _Case) -> Reason | None:
        """Whether the order's own strips pass the ceiling on each free coil, with no offcut to take the rest."""
        settings, width_nm = self._terms.settings, case.order.terms.width_nm
        if settings.max_trim_percent is None or not len(case.free):
            return None
        for coil in (self._yard.coils[index] for index in case.free):
            strips = min(coil.max_strips, coil.usable_width_nm // width_nm, case.room // case.order.shortest)
            spare_mm = Fraction(coil.usable_width_nm - width_nm, 10**6)
            keeps_offcut = settings.min_offcut_mm and coil.max_strips > 1 and spare_mm >= settings.min_offcut_mm
            if (keeps_offcut and settings.max_widths != 1) or strips * width_nm >= coil.least_kept_nm:
                return None
        return Reason(
            code="trim_ceiling",
            message=f"{case.short}: by itself the order leaves more than {figure(settings.max_trim_percent)}% of trim "
            "on each free coil, and the search found no other orders to fill the width. "
            "Raise max_trim_percent, or add a coil that fits.",
        )

    def _not_worth_cutting(self, case: _Case) -> Reason | None:
        """Whether each free coil, cut for this order alone, costs more than the most that it could save."""
        order, free, settings = case.order, case.free, self._terms.settings
        if not len(free):
            return None
        rates, step_area_m2 = order.terms.rates, float(order.step_area_m2)
        # The net cost is convex in the area cut, so it is least at one of three areas.
        short_m2 = float(order.least - case.made) * step_area_m2
        most_m2 = np.minimum(self._stock.capacity(order, free), case.room) * step_area_m2
        least_m2 = np.minimum(most_m2, order.shortest * step_area_m2)
        area_m2 = np.array([least_m2, np.clip(short_m2, least_m2, most_m2), most_m2])
        its = [self._yard.coils[coil].rates for coil in free.tolist()]
        coil_rate, rest_rate, remnant_rate = np.array([(r.coil, r.coil - r.scrap, r.remnant) for r in its], float).T
        if settings.min_remnant_m or settings.min_offcut_mm:
            rest_rate = np.minimum(rest_rate, remnant_rate)
        spent = coil_rate * area_m2 + rest_rate * (self._yard.area_m2[free] - area_m2)
        spent += float(settings.costs.setup) + self._yard.timing_cost_per_m2(order.terms, free) * area_m2
        shortfall = float(rates.shortfall * order.terms.priority)
        saved = float(rates.unfilled) * area_m2 + shortfall * np.minimum(area_m2, short_m2)
        best = np.unravel_index(np.argmin(spent - saved), spent.shape)
        if spent[best] < saved[best]:
            return None
        return Reason(
            code="not_worth_cutting",
            message=f"{case.short}: cutting the best free coil, {self._yard.coils[free[best[1]]].id}, for this order "
            f"would cost {spent[best]:,.2f} in metal and timing, and save {saved[best]:,.2f}. "
            "Raise the order's priority, or add an earlier or smaller coil.",
        )

    def _search_ended(self, case: _Case) -> Reason:
        free = len(case.free)
        stock = f"suitable stock is free ({counted(free, 'coil')})" if free else "its coils could give more"
        if case.is_settled:
            most = max(0, self._gaps[case.order.terms.id])
            proof = f"the bound shows that a plan which covers it would save {most:,.2f} at most"
            message = f"{case.short}, although {stock}: {proof}. Raise the order's priority."
            return Reason(code="not_worth_cutting", message=message)
        return Reason(
            code=_SEARCH_ENDED,
            message=f"{case.short}, although {stock}: the search ended without a cheaper plan that covers it. "
            "Allow more time, or raise the order's priority.",
        )
