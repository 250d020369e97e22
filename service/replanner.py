"""When to plan: a quick answer to events, better plans while idle, and a fresh look as time passes."""

import threading
import time
from dataclasses import dataclass

import structlog

from optimizer.limits import Limit
from schemas import Plan, Problem
from service.changes import cuts_differ, is_worth_publishing, may_be_improved, with_a_far_better_bound
from service.horizon.view import View
from service.plant import Overtaken, Plant
from service.ports import Fenced, Solver, SolverFailed, StoreFailed

log = structlog.get_logger()

_COLD_TO_REPAIR = 4
"""A plant's very first plan has nothing to start from, and gets this many times the repair time."""
_HELD_SHARE = 0.5
"""Of the repair time, for a solve that holds events back."""


@dataclass(frozen=True)
class Pace:
    solve_seconds: float = 30.0
    """All the search that one state of the horizon gets."""
    repair_seconds: float = 0.2
    """The part of that before the first answer."""
    slice_seconds: float = 2.0
    """How often the search stops to see whether it has something worth publishing."""
    quiet_seconds: float = 0.02
    """A burst of events is over after a pause this long."""
    burst_seconds: float = 1.0
    """Or after this long, so that a steady stream still gets plans."""
    replan_seconds: float = 300.0
    retry_seconds: float = 1.0
    min_saving_share: float = 0.002


@dataclass(frozen=True)
class Searching:
    """How far the search for a better plan has come."""

    seconds: float
    of_seconds: float
    cost: float
    gap: float


def first_answer(solver: Solver, problem: Problem, previous: Plan | None, limit: Limit) -> Plan:
    return solver.solve(problem, limit) if previous is None else solver.repair(problem, previous, limit)


class Replanner:
    def __init__(self, plant: Plant, solver: Solver, pace: Pace) -> None:
        self._plant = plant
        self._solver = solver
        self._pace = pace
        self._wake = threading.Event()
        """Set by a change of the horizon and by `stop`. It also ends a search that is only improving."""
        self._stopping = threading.Event()
        self._best: tuple[Plan, float] | None = None
        """While it is being improved, with the deadline."""
        self._failures = 0
        self._free_until = 0.0
        """After an answer that held events back, a stream of them has until then."""
        self._had_no_pause = False
        """Events were still coming when the last burst's time was up."""
        self._is_flooded = False
        """Also for the burst after that, as the broker's pauses are no end to a backlog."""
        self._changed_at = 0.0
        plant.on_change = self._note_change

    def run(self) -> None:
        """Plans until `stop`."""
        while not self._stopping.is_set():
            self._let_burst_pass()
            try:
                self.replan()
            except (Fenced, Overtaken):
                self._wake.wait(self._pace.retry_seconds)  # The lead has changed hands.
            except (SolverFailed, StoreFailed) as failure:
                self._back_off(failure)
            else:
                self._failures = 0
                self._wake.wait(self._pace.replan_seconds)

    def stop(self) -> None:
        self._stopping.set()
        self._wake.set()

    def searching(self) -> Searching | None:
        if (best := self._best) is None:
            return None
        (plan, deadline), whole = best, self._pace.solve_seconds
        return Searching(whole - max(0.0, deadline - time.monotonic()), whole, plan.cost.total, plan.gap)

    def replan(self) -> None:
        """One round: answers the horizon as it is, then improves on that until an event comes or time is up."""
        if self._stopping.is_set() or not self._plant.leads:
            return
        # The peek comes first, since the other two wait for the lock that a flood's batches hold.
        if self._plant.peek_at_plan() is None and self._plant.last_plan is None and not self._plant.owes_a_plan:
            return
        deadline = time.monotonic() + self._pace.solve_seconds
        try:
            view, plan = self._answer_with_events_held() if self._is_flooded else self._answer()
        except Overtaken as conflict:
            log.info("plan_overtaken", cause=str(conflict))
            view, plan = self._answer_with_events_held()
        try:
            self._improve(view, plan, deadline)
        except Overtaken:
            log.debug("improvement_overtaken")
        except SolverFailed as failure:
            self._report(failure)  # The answer stands, so there is nothing to try again.
        finally:
            self._best = None

    def _note_change(self) -> None:
        self._changed_at = time.monotonic()
        self._wake.set()

    def _answer_with_events_held(self) -> tuple[View, Plan]:
        """Events wait in the broker meanwhile, or a steady stream could overtake every answer."""
        with self._plant.held():
            started = time.monotonic()
            answer = self._answer(_HELD_SHARE)
            ended = time.monotonic()
        self._free_until = ended + max(self._pace.burst_seconds, ended - started)
        return answer

    def _answer(self, share: float = 1) -> tuple[View, Plan]:
        view, previous, started = self._plant.view(), self._plant.last_plan, time.monotonic()
        seconds = self._pace.repair_seconds * (_COLD_TO_REPAIR if previous is None and share == 1 else share)
        limit = Limit(seconds=min(seconds, self._pace.solve_seconds), stop=self._stopping)
        # After a second failure in a row, the warm start may be what the solver fails on.
        plan = first_answer(self._solver, view.problem, previous if self._failures < 2 else None, limit)
        self._plant.monitor.solver_ran("repair", time.monotonic() - started)
        event_waits = view.status.revision > view.status.answered_revision
        has_new_warning = not set(view.warnings) <= set(previous.warnings if previous else ())
        if not self._stopping.is_set() and (event_waits or has_new_warning or cuts_differ(previous, plan)):
            self._plant.publish(plan, view)
        return view, plan

    def _improve(self, view: View, published: Plan, deadline: float) -> None:
        best = published
        while may_be_improved(best) and not self._wake.is_set() and (started := time.monotonic()) < deadline:
            self._best = best, deadline
            seconds = min(self._pace.slice_seconds, deadline - started)
            limit = Limit(seconds, stop=self._wake, drops_on_stop=True)
            best = self._solver.solve(view.problem, limit, warm_start=best)
            self._plant.monitor.solver_ran("improve", took := time.monotonic() - started)
            saves = is_worth_publishing(best, published, self._pace.min_saving_share)
            if not self._wake.is_set() and (news := best if saves else with_a_far_better_bound(published, best)):
                self._plant.publish(news, view)
                published = news
            if took < seconds / 2:
                break  # It is done, though with terms that only steer it the plan may not count as optimal.

    def _let_burst_pass(self) -> None:
        now = time.monotonic()
        deadline = max(now + self._pace.burst_seconds - self._plant.longest_wait_seconds(), self._free_until)
        was_flooded, self._free_until = self._had_no_pause and self._free_until > now, 0.0
        self._wake.clear()
        # The time that the last search took to stop has been part of the pause.
        pause = max(self._pace.quiet_seconds / 10, self._pace.quiet_seconds - (now - self._changed_at))
        while (left := deadline - time.monotonic()) > 0 and not self._stopping.is_set():
            was_taking = self._plant.is_taking  # The moment between two batches is no pause.
            if not (self._wake.wait(min(left, pause)) or was_taking or self._plant.is_taking):
                break
            self._wake.clear()
            pause = self._pace.quiet_seconds
        self._had_no_pause = left <= 0 and (self._plant.is_taking or self._changed_at > now)
        self._is_flooded = self._had_no_pause or was_flooded
        if self._stopping.is_set():
            self._wake.set()

    def _back_off(self, failure: Exception) -> None:
        self._report(failure)
        self._stopping.wait(self._pace.retry_seconds * 2 ** min(self._failures, 5))
        # An outage of the store says nothing about the warm start, and a plan is due as soon as it is over.
        self._failures += isinstance(failure, SolverFailed)

    def _report(self, failure: Exception) -> None:
        if not self._stopping.is_set():
            self._plant.monitor.planning_failed()
            log.error("planning_failed", cause=str(failure))
