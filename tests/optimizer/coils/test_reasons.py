from datetime import timedelta

import pytest

from tests.builders import NOW, coil, order, problem
from tests.optimizer.coils.plans import assembled

LINE = [{"max_thickness_mm": 3, "max_strips": 9, "edge_trim_mm": 8}]


def reason_for(orders, coils, *runs, **settings):
    plan = assembled(problem(orders, coils, length_step_m=1, **settings), *runs)
    return plan.orders[0].reason


@pytest.mark.parametrize(
    ("wanted", "stocked", "code", "words"),
    [
        ({"min_length_m": 60, "max_length_m": 50}, {}, "piece_limits_contradict", "at least 60 m and at most 50 m"),
        ({"min_length_m": 50.2, "max_length_m": 50.8}, {}, "piece_limits_contradict", "a multiple of 1 m"),
        ({"min_length_m": 500}, {}, "no_whole_pieces", "125 m²: above the open maximum of 120 m²"),
        ({"material": "S235", "thickness_mm": 2}, {}, "no_matching_coil", "material 'S235' and thickness 2 mm"),
        ({"treatment": "zinc"}, {"treatments": ["paint"]}, "no_coil_takes_treatment", "'zinc' (1 coil in stock)"),
        ({}, {"thickness_mm": 3.2}, "too_thick", "3.2 mm thick, and the line cuts up to 3 mm"),
        ({"width_mm": 995}, {"thickness_mm": 1}, "too_wide", "995 mm wide, and the widest suitable coil has 992 mm"),
        ({"min_length_m": 101}, {}, "coils_too_short", "at least 101 m long, and the longest suitable coil is 100 m"),
        ({"width_mm": 400}, {}, "not_enough_stock", "at most 80 m² of the 100 m² needed"),
        ({"min_length_m": 35, "max_length_m": 45}, {}, "not_enough_stock", "at most 90 m²"),
        ({}, {}, "search_ended", "100 m² short, although suitable stock is free (1 coil)"),
    ],
)
def test_an_uncut_order_names_what_stands_in_its_way(wanted, stocked, code, words):
    reason = reason_for([order(**wanted)], [coil(**stocked)], line_limits=LINE)
    assert reason.code == code
    assert words in reason.message


def test_with_no_coils_at_all_the_reason_says_so():
    assert reason_for([order()], []).message == "There is no free coil."


def test_pieces_that_step_over_the_quantity_are_named_once_they_are_the_main_cause():
    orders, coils = [order(min_length_m=170, max_length_m=180)], [coil(length_m=400)]
    reason = reason_for(orders, coils, (0, ((0, 2),), 1, 180))
    assert reason.code == "no_whole_pieces"
    assert "between 100 m² and 120 m²; the most below that is 90 m²" in reason.message
    assert reason_for(orders, coils).code == "search_ended"


def test_the_orders_that_took_the_stock_are_named():
    orders, taken = [order("A"), order("B", treatment="zinc")], (0, ((1, 4),), 1, 100)
    reason = reason_for(orders, [coil()], taken)
    assert reason.code == "stock_used_by_other_orders"
    assert "other orders (B) use 1 of the suitable coils (1 in all), and none is left free" in reason.message
    assert "give at most 30 m²" in reason_for(orders, [coil(), coil("C2", width_mm=1100, length_m=30)], taken).message
    assert reason_for(orders, [coil(), coil("C2")], taken).code == "search_ended"
    shared = reason_for(orders, [coil(), coil("C2", length_m=20)], (1, *taken[1:]), (0, ((0, 4),), 1, 20))
    assert "use 1 of the suitable coils (2 in all), it has 1 to itself, and none is left free" in shared.message


def test_an_order_too_near_its_maximum_for_another_piece_says_so():
    reason = reason_for([order(min_length_m=95)], [coil(), coil("C2")], (0, ((0, 4),), 1, 97))
    assert reason.code == "no_room_for_another_piece"
    assert reason.message.startswith("3 m² short: one more piece, of at least 23.75 m²")


def test_a_coil_is_not_worth_cutting_only_where_it_costs_more_than_it_saves():
    orders, late = [order(due=NOW, min_length_m=100)], [coil(available_at=NOW + timedelta(days=10))]
    reason = reason_for(orders, late, costs={"shortfall_per_m2": 6})
    assert reason.code == "not_worth_cutting"
    assert "C1, for this order would cost 210.00 in metal and timing, and save 167.50" in reason.message
    assert reason_for(orders, late, costs={"shortfall_per_m2": 7}).code == "search_ended"
