"""Blank orders and plates through the real broker, across a crash."""

from tests.builders import blank, coil, order, plate


def test_plates_share_a_plan_with_coils_and_their_books_outlive_a_crash(coilplan, client):
    coilplan.start()
    client.send("snapshot.taken", {"orders": [order()], "coils": [coil()]})
    client.send("snapshot.taken", {"plates": [plate(f"P{number}") for number in range(1, 5)]})
    first = client.answer(client.send("blank_order.upserted", blank(target_pieces=12)))
    assert (len(first.coils), [cuts.plate_id for cuts in first.plates]) == (1, ["P1", "P2", "P3"])
    client.send("plate.released", {"id": "P1", "plan_id": first.plan_id})
    client.send("plate.released", {"id": "P2", "plan_id": first.plan_id})
    client.answer(client.send("plate.cut", {"id": "P1"}))

    coilplan.stop(kill=True)
    spoilt = client.send("plate.cut", {"id": "P1", "pieces": [{"order_id": "A", "count": 3}]})
    coilplan.start()
    after = client.answer(spoilt)
    assert [cuts.plate_id for cuts in after.released_plates] == ["P2"]
    assert (after.blank_orders[0].planned_pieces, after.plates[0].layout) == (5, first.plates[2].layout)
    assert (after.plate_changes.added, after.plate_changes.changed, after.changes.changed) == (("P4",), (), ())
    assert coilplan.metric("coilplan_plan_plates") == 2
