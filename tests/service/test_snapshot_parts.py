"""A snapshot in parts changes nothing until its last part has come, and then applies as one."""

from itertools import permutations

import pytest

from service.messages import Message
from service.ports import Outcome
from tests.builders import NOW, coil, event, hours, order
from tests.service.mill import Mill


def part(number, orders=(), coils=(), **fields):
    return {"as_of": hours(1), "part": number, "parts": 3, "orders": list(orders), "coils": list(coils)} | fields


PARTS = [part(1, [order("A")]), part(2, [order("B")], [coil("C1")]), part(3, coils=[coil("C2")])]


@pytest.fixture
def mill():
    mill = Mill()
    mill.send("snapshot.taken", {"as_of": NOW, "orders": [order("OLD"), order("B")], "coils": [coil("OLD")]})
    mill.plan()
    return mill


@pytest.mark.parametrize("parts", list(permutations(PARTS)))
def test_parts_in_any_order_apply_at_once_with_the_last(mill, parts):
    for early in parts[:2]:
        assert mill.send("snapshot.taken", early).outcome is Outcome.HELD
        mill.restart()
        assert (mill.order_ids(), mill.plant.owes_a_plan) == (["B", "OLD"], False)
    assert mill.send("snapshot.taken", parts[2], id="last").outcome is Outcome.APPLIED
    assert (mill.order_ids(), mill.free_coil_ids(), mill.plan().last_event_id) == (["A", "B"], ["C1", "C2"], "last")


def test_parts_in_one_batch_apply_and_leave_nothing_behind(mill):
    mill.plant.take([Message(event("snapshot.taken", each)) for each in PARTS])
    assert (mill.order_ids(), mill.store.parts(("test", hours(1)))) == (["A", "B"], {})


def test_parts_of_other_snapshots_do_not_complete_it(mill):
    mill.send("snapshot.taken", PARTS[0])
    mill.send("snapshot.taken", PARTS[1])
    assert mill.send("snapshot.taken", PARTS[2], source="other").outcome is Outcome.HELD
    assert mill.send("snapshot.taken", part(3, as_of=hours(2))).outcome is Outcome.HELD
    assert str(mill.send("snapshot.taken", part(3, parts=4)).errors[0]).startswith("data.parts: an earlier part")


def test_a_bad_row_in_an_early_part_is_reported_once_and_keeps_its_order(mill):
    for each in (part(1, [order("A"), {"id": "OLD", "width_mm": -1}]), *PARTS[1:]):
        mill.send("snapshot.taken", each)
    (rejection,) = mill.sent("event.rejected")
    assert (rejection["partial"], rejection["errors"][0]["field"]) == (True, "data.orders[1].width_mm")
    assert (mill.order_ids(), mill.sent("dead")) == (["A", "B", "OLD"], [])


def test_an_id_in_two_parts_is_reported_and_stays_as_it_was(mill):
    for each in (part(1, [order("B", max_area_m2=500)]), *PARTS[1:]):
        receipt = mill.send("snapshot.taken", each)
    assert (str(receipt.errors[0]), mill.open_m2("B")) == ("data.orders: 'B' is in more than one part", (100, 120))
