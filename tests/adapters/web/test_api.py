"""The JSON API: plans, exports, and what-ifs that change nothing."""

import multiprocessing
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
from starlette.testclient import TestClient

from adapters.web.guard import MAX_BODY_BYTES
from optimizer.limits import Limit
from service import what_if
from service.ports import SolverFailed, StoreFailed
from tests.adapters.web.plant import page_app, pieces, stocked_mill
from tests.builders import hours
from tests.service.mill import Mill

API = "http://localhost/api/v1"
REMOVE = {"kind": "remove_coil", "coil_id": "C1"}


@pytest.fixture(scope="module")
def mill():
    mill = stocked_mill()
    mill.plan()
    return mill


@pytest.fixture(scope="module")
def client(mill):
    with page_app(mill) as app:
        yield TestClient(app, base_url=API)


def ask(client, *changes):
    return client.post("/what-if", json={"changes": changes})


def rows(board):
    return {row["order_id"]: row for row in board["plan"]["orders"]}


def test_a_stored_plan_is_served_as_it_was_published(client, mill):
    assert client.get("/status").json() == {"plant": "mill", "plan_id": "mill-1", "last_rejected_at": None}
    assert [row["plan_id"] for row in client.get("/plans").json()] == ["mill-1"]
    assert client.get("/plans/latest").json() == mill.sent("plan.published")[0]
    assert client.get("/plans/mill-1/board").json()["stock"][0]["weight_kg"] == 1256
    saved = client.get("/plans/latest/export?format=csv&units=us")
    assert saved.headers["content-disposition"] == 'attachment; filename="mill-1.csv"'
    assert '"0042/10",12,2' in saved.text


@pytest.mark.parametrize(
    ("path", "status"),
    [("/plans/mill-9/board", 404), ("/plans/other-1", 404), ("/plans/a%00-1", 422), ("/plans?limit=0", 422)],
)
def test_a_bad_request_says_why(client, path, status):
    answer = client.get(path)
    assert answer.status_code == status
    assert answer.json()["errors"][0]["message"]


def test_the_openapi_document_describes_a_what_if(client):
    document = client.get("http://localhost/openapi.json").json()
    assert "post" in document["paths"]["/api/v1/what-if"]
    assert {"AddOrder", "ChangeDue", "RemoveCoil", "DelayCoil", "Answer"} <= set(document["components"]["schemas"])


def test_removing_a_coil_costs_the_next_best_and_publishes_nothing(client, mill):
    before = mill.store.outbox(), mill.plant.view()
    answer = ask(client, REMOVE).json()
    assert answer["changes"] == {"since": "mill-1", "added": ["SPARE"], "changed": [], "dropped": ["C1"]}
    # 120 m² spent, in place of 100 m² spent and 60 m² returned.
    assert answer["cost_change"] == pytest.approx(0.3 * 120 - (0.3 * 100 + 0.03 * 60))
    assert (mill.store.outbox(), mill.plant.view()) == before


def test_a_rush_order_is_planned_beside_the_rest(client):
    rush = pieces("RUSH", 2, 590).model_dump(mode="json")
    answer = ask(client, {"kind": "add_order", "order": rush}).json()
    assert (rows(answer["what_if"])["RUSH"]["pieces"], answer["changes"]["added"]) == (2, ["SPARE"])
    assert "RUSH" not in rows(answer["today"])


def test_a_later_due_date_and_a_later_coil_move_lateness(client):
    due = {"kind": "change_due", "order_id": "LATE", "due": hours(26).isoformat()}
    delay = {"kind": "delay_coil", "coil_id": "C2", "available_at": hours(38).isoformat()}
    answer = ask(client, due, delay).json()
    assert [rows(answer[side])["LATE"]["days_late"] for side in ("today", "what_if")] == [1, 0.5]
    assert answer["cost_change"] == pytest.approx(-0.72 * 99 * 0.5)


def test_a_new_coil_covers_a_short_order(client):
    brass = {"id": "B", "material": "Brass", "thickness_mm": 1, "width_mm": 210, "length_m": 100}
    assert rows(ask(client, {"kind": "add_coil", "coil": brass}).json()["what_if"])["=1+1"]["short_area_m2"] == 0


@pytest.mark.parametrize(
    ("changes", "field", "cause"),
    [
        ([REMOVE, REMOVE], "changes[1].coil_id", "no coil 'C1' is free"),
        ([{"kind": "change_due", "order_id": "X", "due": "2026-03-04"}], "changes[0].order_id", "no order 'X'"),
        ([{"kind": "change_due", "order_id": "LATE", "due": "soon"}], "changes[0].due", "must be a time"),
        ([{"kind": "add_order", "order": {"id": "X", "widht_mm": 5}}], "changes[0].order", "did you mean width_mm"),
        (
            [{"kind": "add_order", "order": pieces("LATE", 1, 5).model_dump(mode="json")}],
            "changes[0].order.id",
            "in use",
        ),
        ([{"kind": "melt"}], "changes[0]", "add_order"),
        ([REMOVE] * 21, "changes", "at most 20"),
    ],
)
def test_a_bad_what_if_names_its_field(client, changes, field, cause):
    answer = ask(client, *changes)
    (error,) = answer.json()["errors"]
    assert (answer.status_code, error["field"]) == (422, field)
    assert cause in error["message"]


@pytest.mark.parametrize(
    ("body", "kind", "status"),
    [
        ('{"changes": [{"kind": "remove_coil", "coil_id": "C1"}]}', "text/plain", 422),
        ('{"changes": [{"kind": "\\ud800"}]}', "application/json", 422),
        ("{", "application/json", 422),
        (" " * MAX_BODY_BYTES + "{}", "application/json", 413),
    ],
    ids=["a form's type", "broken Unicode", "not JSON", "too long"],
)
def test_a_body_that_is_no_question_is_refused(client, body, kind, status):
    assert client.post("/what-if", content=body, headers={"content-type": kind}).status_code == status


def test_while_one_what_if_runs_a_second_is_refused_and_planning_goes_on(monkeypatch):
    mill, running, finish = stocked_mill(), threading.Event(), threading.Event()
    mill.plan()

    view = mill.plant.view

    def slow_once():
        if not running.is_set():
            running.set()
            finish.wait(90)
        return view()

    monkeypatch.setattr(mill.plant, "view", slow_once)
    with page_app(mill) as app, ThreadPoolExecutor() as pool:
        client = TestClient(app, base_url=API)
        first = pool.submit(ask, client, REMOVE)
        try:
            assert running.wait(90)
            assert ask(client, REMOVE).status_code == 429
            mill.send("replan.requested", {})
            assert mill.plan().plan_id == client.get("/status").json()["plan_id"] == "mill-2"
        finally:
            finish.set()
        assert first.result().status_code == 200


def test_a_what_if_works_after_its_process_has_died(client):
    assert ask(client, REMOVE).status_code == 200
    (process,) = (child for child in multiprocessing.active_children() if child.name == "what-if")
    process.kill()
    process.join()
    assert ask(client, REMOVE).status_code == 200


def test_a_what_if_that_breaks_a_rule_is_withheld(mill):
    class Stubborn:
        def repair(self, _problem, previous, _limit):
            return previous

    with pytest.raises(SolverFailed, match="coil C1: is not in the problem"):
        what_if.answer(
            what_if.Question(changes=[REMOVE]), mill.plant.view(), mill.plant.last_plan, Stubborn(), Limit(1)
        )


def test_what_ifs_can_be_turned_off_and_need_a_plan():
    for seconds, status in ((0, 403), (1, 404)):
        with page_app(Mill(), what_if_seconds=seconds) as app:
            assert ask(TestClient(app, base_url=API), REMOVE).status_code == status


def test_a_failing_store_is_a_503_that_hides_its_cause(client, mill, monkeypatch):
    def fail(_):
        raise StoreFailed("password=s3cret")

    monkeypatch.setattr(mill.store, "plans", fail)
    answer = client.get("/status")
    assert (answer.status_code, "s3cret" in answer.text) == (503, False)
