"""Plans a changed copy of the open problem beside the unchanged one. Nothing is stored or published."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Annotated, Literal, TypeVar

from pydantic import BaseModel, Field

from optimizer.coils.check import check
from optimizer.limits import Limit
from schemas import Changes, Coil, Order, Plan, Problem
from schemas.reading import BadInput, validate
from schemas.rules import Spelled
from schemas.values import Id, Moment
from service.changes import changes
from service.ports import Solver, SolverFailed
from service.report.board import Board, board_of
from service.view import View

Row = TypeVar("Row", Order, Coil)

MAX_CHANGES = 20
_TODAYS_SHARE = 0.25


class NewOrder(Order, Spelled):
    """Unlike an event's, its unknown fields are refused: the asker is there to mend them."""


class NewCoil(Coil, Spelled):
    """Its unknown fields are refused too."""


class AddOrder(Spelled):
    kind: Literal["add_order"]
    order: NewOrder


class ChangeDue(Spelled):
    kind: Literal["change_due"]
    order_id: Id
    due: Moment


class AddCoil(Spelled):
    kind: Literal["add_coil"]
    coil: NewCoil


class RemoveCoil(Spelled):
    kind: Literal["remove_coil"]
    coil_id: Id


class DelayCoil(Spelled):
    kind: Literal["delay_coil"]
    coil_id: Id
    available_at: Moment


Change = Annotated[AddOrder | ChangeDue | AddCoil | RemoveCoil | DelayCoil, Field(discriminator="kind")]


class Question(Spelled):
    changes: Annotated[list[Change], Field(min_length=1, max_length=MAX_CHANGES)]


class Answer(BaseModel):
    """Both plans are costed at the same moment, so the difference is not that of time passing."""

    cost_change: float
    changes: Changes
    today: Board
    what_if: Board


def faults_in(body: object) -> BadInput:
    """Why a request's body is no `Question`, by the paths that its sender wrote."""
    try:
        if isinstance(body, dict):
            validate(Question, body)
    except BadInput as bad:
        paths = [re.sub(r"(?<=\])\.\w+", "", error.field, count=1) for error in bad.errors]  # Less the kind.
        return BadInput(
            *(error.model_copy(update={"field": path}) for error, path in zip(bad.errors, paths, strict=True))
        )
    return BadInput.at("body", "must be a JSON object, sent as application/json")


def answer(question: Question, view: View, last_plan: Plan, solver: Solver, limit: Limit) -> Answer:
    problem = changed(view.problem, question.changes)
    today = _planned(solver, view.problem, last_plan, _part(limit, _TODAYS_SHARE), view)
    problem = problem.model_copy(update={"published": today.coils})
    what_if = _planned(solver, problem, today, _part(limit, 1 - _TODAYS_SHARE), view)
    moved = changes(today, what_if)
    return Answer(
        cost_change=what_if.cost.total - today.cost.total,
        changes=Changes(since=last_plan.plan_id, added=moved.added, changed=moved.recut, dropped=moved.dropped),
        today=board_of(view.problem, today),
        what_if=board_of(problem, what_if),
    )


def changed(problem: Problem, wanted: Sequence[Change]) -> Problem:
    orders, coils = {order.id: order for order in problem.orders}, {coil.id: coil for coil in problem.coils}
    for number, change in enumerate(wanted):
        at = f"changes[{number}]"
        match change:
            case AddOrder():
                _add(orders, change.order, f"{at}.order.id")
            case AddCoil():
                _add(coils, change.coil, f"{at}.coil.id")
            case ChangeDue():
                if change.order_id not in orders:
                    raise BadInput.at(f"{at}.order_id", f"no order {change.order_id!r} is open in this plan")
                orders[change.order_id] = orders[change.order_id].model_copy(update={"due": change.due})
            case _ if change.coil_id not in coils:
                cause = f"no coil {change.coil_id!r} is free; one that is released, locked or on hold can't be changed"
                raise BadInput.at(f"{at}.coil_id", cause)
            case RemoveCoil():
                del coils[change.coil_id]
            case DelayCoil():
                coils[change.coil_id] = coils[change.coil_id].model_copy(update={"available_at": change.available_at})
    return problem.model_copy(update={"orders": tuple(orders.values()), "coils": tuple(coils.values())})


def _add(rows: dict[str, Row], row: Row, field: str) -> None:
    if row.id in rows:
        raise BadInput.at(field, f"{row.id!r} is in use; give a new id")
    rows[row.id] = row


def _planned(solver: Solver, problem: Problem, start: Plan, limit: Limit, view: View) -> Plan:
    plan = solver.repair(problem, start, limit)
    if faults := check(problem, plan).faults:
        raise SolverFailed(f"the plan breaks {len(faults)} rules, such as: {faults[0]}")
    return plan.model_copy(update={"released": view.released, "locked": view.locked})


def _part(limit: Limit, share: float) -> Limit:
    return replace(limit, seconds=limit.seconds and limit.seconds * share, work=limit.work and limit.work * share)
