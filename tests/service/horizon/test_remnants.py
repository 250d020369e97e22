from tests.builders import coil, hours, levels, order
from tests.service.mill import Mill

STEEL = {"material": "DC01", "thickness_mm": 2}


def released():
    """Two levels of 30 m, each with a 400 mm offcut, and a tail of 40 m."""
    mill = Mill(min_remnant_m=30, min_offcut_mm=100)
    pieces = {"min_pieces": 2, "max_pieces": 2, "min_length_m": 30, "max_length_m": 30}
    mill.send("order.upserted", order(width_mm=600, treatment="zinc", **pieces))
    mill.send("coil.upserted", coil(received_at=hours(-500), **STEEL))
    mill.send("coil.released", {"id": "C1", "plan_id": mill.plan().plan_id})
    return mill


def stock(mill):
    return [(c.id, c.width_mm, c.length_m) for c in mill.plant.view().problem.coils]


def heritage(mill):
    coils = mill.plant.view().problem.coils
    return {(c.parent_id, c.treatments, c.material, c.thickness_mm, c.received_at) for c in coils}


def test_a_coil_cut_as_released_brings_back_what_the_plan_announced():
    mill = released()
    assert stock(mill) == []
    mill.send("coil.cut", {"id": "C1"})
    mill.restart()
    assert stock(mill) == [("C1/R1", 1000, 40), ("C1/R2.1", 400, 30), ("C1/R2.2", 400, 30)]
    assert heritage(mill) == {("C1", ("zinc",), "DC01", 2, hours(-500))}


def test_a_reported_remnant_keeps_its_parent_and_treatment_through_a_snapshot():
    mill = released()
    mill.send("coil.cut", {"id": "C1", "remnants": [coil("R", length_m=39)]})
    mill.send("snapshot.taken", {"orders": [order("plain")], "coils": [coil("R", length_m=39, **STEEL)]})
    assert (stock(mill), heritage(mill)) == ([("R", 1000, 39)], {("C1", ("zinc",), "DC01", 2, hours(-500))})
    assert mill.plan().orders[0].reason.code == "no_coil_takes_treatment"


def test_a_report_of_other_pieces_or_of_no_remnants_takes_the_announced_ones_back():
    for report in ({"remnants": []}, {"pieces": [{"order_id": "A", "length_m": 30}]}):
        mill = released()
        mill.send("coil.cut", {"id": "C1"})
        mill.send("coil.cut", {"id": "C1", **report})
        assert stock(mill) == []


def test_a_release_that_its_cut_overtook_still_brings_its_tail_back():
    mill = Mill(min_remnant_m=30)
    mill.send("order.upserted", order())
    mill.send("coil.upserted", coil())
    mill.send("coil.cut", {"id": "C1"})
    mill.send("coil.released", {"id": "C1", "levels": levels(60, A=4), "remnant_m": 40})
    assert stock(mill) == [("C1/R1", 1000, 40)]


def test_the_remnants_of_a_held_coil_are_held():
    mill = released()
    mill.send("coil.held", {"id": "C1"})
    mill.send("coil.cut", {"id": "C1"})
    mill.send("coil.unheld", {"id": "C1/R1"})
    assert mill.free_coil_ids() == ["C1/R1"]


def test_an_announced_remnant_never_replaces_another_coil():
    mill = released()
    mill.send("coil.upserted", coil("C1/R1", width_mm=777))
    mill.send("coil.cut", {"id": "C1"})
    assert (stock(mill)[0], mill.warning_codes()) == (("C1/R1", 777, 100), ["returns_not_stocked"])
