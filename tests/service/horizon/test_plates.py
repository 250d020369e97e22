"""What events do to blank orders and plates, and what the published plan says about them."""

from datetime import timedelta

import pytest

from optimizer.check import check
from service.changes import is_worth_publishing
from service.horizon.look_ahead import without_deferred
from service.limits import Capacity
from service.plant import Overtaken, Plant
from service.ports import Outcome
from tests.builders import NOW, blank, coil, hours, order, plate
from tests.service.mill import Mill, quick_plan


@pytest.fixture
def mill():
    """A needs 8 to 10 blanks, and each of three plates holds 4."""
    mill = Mill()
    stock = [plate(name, material="X", thickness_mm=3) for name in ("P1", "P2", "P3")]
    mill.send("snapshot.taken", {"blank_orders": [blank(min_pieces=8, max_pieces=10)], "plates": stock})
    return mill


def open_pieces(mill):
    return {row.id: row.whole_pieces for row in mill.plant.view().problem.blank_orders}


def free(mill):
    return [row.id for row in mill.plant.view().problem.plates]


def pieces(**counts):
    return [{"order_id": name, "count": count} for name, count in counts.items()]


def test_a_lower_version_is_stale_even_after_a_cancellation_or_a_withdrawal(mill):
    mill.send("blank_order.cancelled", {"id": "A", "version": 2})
    mill.send("plate.withdrawn", {"id": "P1", "version": 2})
    assert mill.send("blank_order.upserted", blank(version=1)).outcome is Outcome.STALE
    assert mill.send("plate.upserted", plate(version=1)).outcome is Outcome.STALE
    assert (open_pieces(mill), free(mill)) == ({}, ["P2", "P3"])
    mill.send(
        "blank_order.upserted",
        blank(version=2, target_pieces=10, under_tolerance_percent=15, over_tolerance_percent=15),
    )
    assert open_pieces(mill) == {"A": (9, 11)}


def test_blank_orders_and_orders_do_not_share_their_ids(mill):
    mill.send("order.upserted", order("A"))
    mill.send("blank_order.cancelled", {"id": "A"})
    assert (mill.order_ids(), open_pieces(mill)) == (["A"], {})


def test_a_release_freezes_the_plans_cuts_until_it_is_taken_back(mill):
    first = mill.plan()
    mill.send("plate.released", {"id": "P1", "plan_id": "mill-1"})
    mill.send("plate.upserted", plate())
    second = mill.plan()
    assert (second.released_plates, second.plates) == (first.plates[:1], first.plates[1:])
    assert (open_pieces(mill), second.plate_changes.dropped) == ({"A": (4, 6)}, ())
    mill.send("plate.unreleased", {"id": "P1"})
    assert (open_pieces(mill), "P1" in free(mill)) == ({"A": (8, 10)}, True)


@pytest.mark.parametrize(
    ("data", "error"),
    [
        ({"id": "P1", "plan_id": "mill-9"}, "data.plan_id: no plan 'mill-9' is stored; give the pieces instead"),
        ({"id": "P9", "plan_id": "mill-1"}, "data.id: plan 'mill-1' does not cut plate 'P9'"),
        ({"id": "P1"}, "data.plan_id: a release needs plan_id or pieces"),
    ],
)
def test_a_release_that_names_no_cuts_is_rejected(mill, data, error):
    mill.plan()
    assert [str(each) for each in mill.send("plate.released", data).errors] == [error]


def test_a_release_is_a_fact_and_the_plan_warns_of_what_is_odd_about_it(mill):
    mill.send("plate.released", {"id": "P1", "pieces": pieces(A=11, GONE=1)})
    mill.send("plate.withdrawn", {"id": "P1"})
    plan = mill.plan()
    assert [warning.code for warning in plan.warnings] == ["over_maximum", "released_order_gone", "released_plate_gone"]
    assert (plan.plates, plan.blank_orders) == ((), ())


def test_a_cut_is_final_and_a_second_report_replaces_its_pieces_and_remnants(mill):
    mill.send("plate.cut", {"id": "P1", "pieces": pieces(A=3), "remnants": [plate("R1")]})
    mill.send("plate.cut", {"id": "P1", "pieces": pieces(A=2), "remnants": [plate("R2", length_mm=1000)]})
    assert mill.send("plate.upserted", plate(version=9)).outcome is Outcome.STALE
    assert mill.send("plate.unreleased", {"id": "P1"}).outcome is Outcome.STALE
    assert (open_pieces(mill), free(mill)) == ({"A": (6, 8)}, ["P2", "P3", "R2"])
    remnant = mill.plant.view().problem.plates[-1]
    assert (remnant.material, remnant.thickness_mm, remnant.parent_id) == ("X", 3, "P1")


def test_a_cut_that_overtakes_its_release_is_booked_when_that_comes(mill):
    mill.plan()
    mill.send("plate.cut", {"id": "P1"})
    assert (open_pieces(mill), mill.warning_codes()) == ({"A": (8, 10)}, ["cut_without_pieces"])
    mill.send("plate.released", {"id": "P1", "plan_id": "mill-1"})
    assert (open_pieces(mill), mill.plan().plate_changes.dropped) == ({"A": (4, 6)}, ())


def test_stated_production_replaces_what_was_cut_before_it_and_outlives_the_order(mill):
    mill.send("plate.cut", {"id": "P1", "pieces": pieces(A=4), "cut_at": hours(1)})
    mill.send("plate.cut", {"id": "P2", "pieces": pieces(A=2), "cut_at": hours(3)})
    mill.send("blank_order.upserted", blank(min_pieces=8, max_pieces=10, produced_pieces=3, produced_as_of=hours(2)))
    assert open_pieces(mill) == {"A": (3, 5)}
    mill.send("plate.cut", {"id": "P3", "pieces": pieces(A=3), "cut_at": hours(4)})
    mill.restart()
    mill.send("blank_order.upserted", blank(min_pieces=8, max_pieces=10))
    assert open_pieces(mill) == {}
    mill.send("blank_order.upserted", blank(target_pieces=12))
    assert open_pieces(mill) == {"A": (4, 4)}


def test_a_snapshot_replaces_only_the_lists_that_it_gives_each_by_its_own_time(mill):
    mill.send("snapshot.taken", {"as_of": hours(5), "orders": [order()], "coils": [coil()], "plates": None})
    assert (list(open_pieces(mill)), free(mill)) == (["A"], ["P1", "P2", "P3"])
    mill.send("plate.released", {"id": "P1", "pieces": pieces(A=1)})
    mill.send("plate.upserted", plate("LATER"), time=hours(3))
    bad = mill.send("snapshot.taken", {"as_of": hours(2), "plates": [{"id": "P2"}, plate("NEW")]})
    assert (bad.outcome, bad.errors[0].field) == (Outcome.APPLIED, "data.plates[0].width_mm")
    assert (free(mill), open_pieces(mill), mill.free_coil_ids()) == (["LATER", "NEW", "P2"], {"A": (7, 9)}, ["C1"])
    assert mill.send("snapshot.taken", {"as_of": hours(1), "plates": []}).outcome is Outcome.STALE


def test_a_list_that_one_part_of_a_snapshot_gives_counts_for_the_whole(mill):
    head = {"as_of": hours(1), "parts": 2}
    mill.send("snapshot.taken", head | {"part": 1, "plates": [plate("P2")]})
    mill.send("snapshot.taken", head | {"part": 2, "orders": [order()], "coils": []})
    assert (free(mill), list(open_pieces(mill)), mill.order_ids()) == (["P2"], ["A"], ["A"])


@pytest.mark.parametrize(
    ("name", "data"),
    [
        ("plate.withdrawn", {"id": "P1"}),
        ("plate.upserted", plate(length_mm=1900)),
        ("blank_order.upserted", blank(min_pieces=8, max_pieces=10, width_mm=499)),
        ("plate.released", {"id": "ELSEWHERE", "pieces": pieces(A=4)}),
    ],
)
def test_a_plan_that_an_event_has_made_invalid_does_not_go_out(mill, name, data):
    view = mill.plant.view()
    mill.send(name, data)
    with pytest.raises(Overtaken):
        mill.plant.publish(quick_plan(view.problem), view)
    assert mill.sent("plan.published") == []


def test_the_changes_name_plates_apart_from_coils(mill):
    assert mill.plan().plate_changes.added == ("P1", "P2", "P3")
    mill.send("blank_order.upserted", blank(target_pieces=7))
    plan = mill.plan()
    moved = plan.plate_changes
    assert (moved.since, moved.added, len(moved.changed), len(moved.dropped)) == ("mill-1", (), 1, 1)
    assert plan.changes.changed + plan.changes.dropped == ()


def test_what_lies_beyond_the_look_ahead_is_left_for_later():
    mill = Mill(look_ahead=timedelta(days=1))
    stock = [plate(), plate("P2", available_at=hours(25))]
    mill.send("snapshot.taken", {"blank_orders": [blank(), blank("FAR", due=hours(25))], "plates": stock})
    plan = mill.plan()
    assert (plan.blank_orders[1].reason.code, plan.warnings[0].code) == (
        "beyond_look_ahead",
        "plates_beyond_look_ahead",
    )
    assert check(mill.store.problem("mill-1"), without_deferred(plan)).faults == []


def test_a_full_horizon_refuses_new_plates_and_names_the_variable(mill):
    settings = mill.plant.view().problem.settings
    mill.plant = Plant("mill", settings, mill.store, lambda: NOW, capacity=Capacity(blank_orders=1, plates=3))
    assert "COILPLAN_MAX_OPEN_PLATES is 3" in mill.send("plate.upserted", plate("P4")).errors[0].message
    assert "COILPLAN_MAX_OPEN_BLANK_ORDERS is 1" in mill.send("blank_order.upserted", blank("B")).errors[0].message
    assert mill.send("plate.upserted", plate("P3")).outcome is Outcome.APPLIED


def test_a_saving_on_plates_is_published_although_it_is_a_trifle_beside_the_coils():
    def planned(length_mm):
        mill = Mill(costs={"plate_per_m2": 0.001})
        lists = {
            "orders": [order()],
            "coils": [coil()],
            "blank_orders": [blank()],
            "plates": [plate(length_mm=length_mm)],
        }
        mill.send("snapshot.taken", lists)
        return mill.plan()

    best = planned(2000)
    assert (is_worth_publishing(best, planned(3000), 0.002), is_worth_publishing(best, planned(2001), 0.002)) == (
        True,
        False,
    )
