"""When plans are made and published, with a solver whose answers the test writes."""

import threading
from types import SimpleNamespace

import pytest

from devtools.serving import wait_for
from optimizer.check.coils import check
from optimizer.coils.model.ledger import steering_of
from optimizer.coils.model.terms import problem_terms
from schemas import Plan
from service.changes import changes
from service.ports import SolverFailed
from service.replanner import Pace, Replanner
from tests.builders import coil, hours, order
from tests.service.mill import Mill, quick_plan


def best(problem):
    return quick_plan(problem)


def only(coil_id):
    """A valid plan from one coil, with no bound, so that the search goes on."""

    def answer(problem) -> Plan:
        plan = quick_plan(problem.model_copy(update={"coils": tuple(c for c in problem.coils if c.id == coil_id)}))
        steering = steering_of(problem_terms(problem), plan.coils)
        return plan.model_copy(update={"bound": 0, "gap": 1, "status": "feasible", "steering": steering})

    return answer


def crash(_problem):
    raise SolverFailed("crashed")


class Scripted:
    """Gives each answer in turn, then the best plan."""

    def __init__(self, *answers):
        self.answers = list(answers)
        self.calls = []

    def repair(self, problem, previous, limit):
        return self._answer("repair", problem, limit)

    def solve(self, problem, limit, warm_start=None):
        return self._answer("improve" if warm_start else "cold", problem, limit)

    def _answer(self, kind, problem, limit):
        self.calls.append(kind)
        self.limit = limit
        return (self.answers.pop(0) if self.answers else best)(problem)


@pytest.fixture
def mill():
    mill = Mill()
    mill.send("order.upserted", order(max_area_m2=100))
    for name, length_m in (("EXACT", 100), ("CLOSE", 101), ("LONG", 200)):
        mill.send("coil.upserted", coil(name, length_m=length_m))
    return mill


def replanner(mill, solver, **pace):
    return Replanner(mill.plant, solver, Pace(**{"solve_seconds": 3600, "retry_seconds": 0.001} | pace))


def published(mill):
    return [[cuts["coil_id"] for cuts in plan["coils"]] for plan in mill.sent("plan.published")]


def test_nothing_is_published_before_the_first_event():
    mill, solver = Mill(), Scripted()
    replanner(mill, solver).replan()
    assert solver.calls == published(mill) == []


def test_the_quick_answer_comes_first_and_a_better_plan_follows(mill):
    replanner(mill, Scripted(only("LONG"), only("LONG"), best), slice_seconds=1e-6).replan()
    assert published(mill) == [["LONG"], ["EXACT"]]


def test_a_search_that_ends_long_before_its_time_is_not_started_again(mill):
    solver = Scripted(only("LONG"), only("LONG"))
    replanner(mill, solver, slice_seconds=3600).replan()
    assert solver.calls == ["cold", "improve"]


@pytest.mark.parametrize(("share", "plans"), [(0.005, [["CLOSE"], ["EXACT"]]), (0.02, [["CLOSE"], ["CLOSE"]])])
def test_a_saving_of_one_percent_is_published_only_above_the_threshold(mill, share, plans):
    replanner(mill, Scripted(only("CLOSE")), min_saving_share=share).replan()
    assert published(mill) == plans


@pytest.mark.parametrize(("first_gap", "gaps"), [(1, [1, 1 / 101]), (0.05, [0.05])])
def test_cuts_that_stay_are_published_again_only_with_a_far_better_bound(mill, first_gap, gaps):
    def answer(problem):
        plan = only("CLOSE")(problem)
        return plan.model_copy(update={"bound": (1 - first_gap) * plan.cost.total, "gap": first_gap})

    replanner(mill, Scripted(answer), min_saving_share=0.02).replan()
    assert [plan["gap"] for plan in mill.sent("plan.published")] == pytest.approx(gaps, abs=1e-4)
    assert published(mill) == [["CLOSE"]] * len(gaps)


def test_an_event_is_answered_by_repair_even_if_no_cut_changes(mill):
    mill.plan()
    mill.send("replan.requested", id="again")
    solver = Scripted()
    replanner(mill, solver).replan()
    assert (solver.calls, mill.plant.last_plan.last_event_id) == (["repair"], "again")


def test_time_passing_publishes_only_when_the_cuts_differ(mill):
    mill.plan()
    mill.now = hours(5)
    replanner(mill, Scripted()).replan()
    assert published(mill) == [["EXACT"]]
    replanner(mill, Scripted(only("CLOSE"), only("CLOSE")), min_saving_share=1).replan()
    assert published(mill) == [["EXACT"], ["CLOSE"]]


def test_a_coil_withdrawn_during_the_solve_is_in_no_plan_and_the_second_try_holds_events_back(mill):
    late_event = threading.Thread(target=mill.send, args=("coil.withdrawn", {"id": "CLOSE"}))

    def overtaken(problem):
        mill.send("coil.withdrawn", {"id": "EXACT"})
        return best(problem)

    def under_a_steady_stream(problem):
        late_event.start()
        late_event.join(0.2)
        return best(problem)

    replanner(mill, Scripted(overtaken, under_a_steady_stream)).replan()
    late_event.join()
    assert published(mill) == [["CLOSE"]]
    assert mill.plant.owes_a_plan


def test_an_event_interrupts_the_search_for_a_better_plan(mill):
    def interrupted(problem):
        assert not solver.limit.stop.is_set()
        mill.send("replan.requested")
        assert solver.limit.stop.is_set()
        return only("CLOSE")(problem)

    solver = Scripted(only("LONG"), interrupted)
    replanner(mill, solver).replan()
    assert (solver.calls, published(mill)) == (["cold", "improve"], [["LONG"]])


def test_a_crash_while_improving_leaves_the_answer_standing(mill):
    replanner(mill, Scripted(only("LONG"), crash)).replan()
    assert published(mill) == [["LONG"]]


def run_until(planning, condition):
    thread = threading.Thread(target=planning.run)
    thread.start()
    try:
        wait_for(condition, "the replanner")
    finally:
        planning.stop()
        thread.join()


def test_a_solver_that_fails_on_the_warm_start_is_tried_again_and_then_cold(mill):
    mill.plan()
    mill.send("replan.requested")
    solver = Scripted(crash, crash)
    run_until(replanner(mill, solver), lambda: not mill.plant.owes_a_plan)
    assert solver.calls == ["repair", "repair", "cold"]


def test_the_timer_brings_an_order_into_the_look_ahead():
    mill = Mill(look_ahead=hours(24) - hours(0))
    mill.send("snapshot.taken", {"orders": [order(due=hours(48))], "coils": [coil()]})
    first = mill.plan()

    def a_day_passes(problem):
        mill.now = hours(25)
        return best(problem)

    run_until(replanner(mill, Scripted(a_day_passes), replan_seconds=0.01), lambda: len(published(mill)) == 2)
    second = mill.plant.last_plan
    assert changes(first, second).added == ("C1",)
    assert check(mill.store.problem(second.plan_id), second).faults == []


def test_a_stream_with_no_pause_in_it_still_gets_a_plan(mill):
    def send_and_look():
        mill.send("replan.requested")
        return published(mill)

    run_until(replanner(mill, Scripted(), quiet_seconds=3600, burst_seconds=0.2), send_and_look)
    assert published(mill)[0] == ["EXACT"]


def test_a_flood_is_held_back_at_the_first_try_so_that_no_answer_is_lost(mill, monkeypatch):
    late_event = threading.Thread(target=mill.send, args=("coil.withdrawn", {"id": "EXACT"}))

    def a_stream_with_no_pause(_seconds):
        mill.send("replan.requested")
        return True

    def under_that_stream(problem):
        late_event.start()
        late_event.join(0.2)
        return best(problem)

    planning = replanner(mill, solver := Scripted(under_that_stream), burst_seconds=0.2)
    monkeypatch.setattr(mill.plant, "longest_wait_seconds", lambda: 0)
    monkeypatch.setattr(planning._wake, "wait", a_stream_with_no_pause)  # noqa: SLF001
    planning._let_burst_pass()  # noqa: SLF001
    planning.replan()
    late_event.join()
    assert (solver.calls, published(mill)) == (["cold"], [["EXACT"]])


def test_the_time_that_a_flood_is_owed_after_a_held_answer_runs_out_while_idle(mill, monkeypatch):
    clock = [0.0]
    monkeypatch.setattr("service.replanner.time", SimpleNamespace(monotonic=lambda: clock[0]))

    def overtaken(problem):
        mill.send("coil.withdrawn", {"id": "EXACT"})
        return best(problem)

    def slowly(problem):
        clock[0] += 8
        return best(problem)

    def a_stream_with_no_pause(_seconds):
        clock[0] += 0.5
        return True

    def seconds_until_the_next_answer(idle_seconds):
        mill.send("coil.upserted", coil("EXACT"))
        planning = replanner(mill, Scripted(overtaken, slowly))
        planning.replan()
        started = clock[0] = clock[0] + idle_seconds
        monkeypatch.setattr(planning._wake, "wait", a_stream_with_no_pause)  # noqa: SLF001
        planning._let_burst_pass()  # noqa: SLF001
        return clock[0] - started

    assert (seconds_until_the_next_answer(0), seconds_until_the_next_answer(60)) == (8, 1)
