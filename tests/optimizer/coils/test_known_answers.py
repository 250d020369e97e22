import pytest

from optimizer.coils.methods import solve
from optimizer.coils.model.convert import to_instance
from optimizer.coils.propose.whole_coils.kernel import WholeCoilKernel
from optimizer.coils.search.stand_ins import ProposingOnSingleRolls
from optimizer.limits import Limit
from tests.builders import coil, order, problem


def pieces(name, width_mm, count, length_m):
    return order(
        name, width_mm=width_mm, min_pieces=count, max_pieces=count, min_length_m=length_m, max_length_m=length_m
    )


def test_decimal_widths_that_add_up_to_the_coil_leave_no_scrap():
    assert 2 * 330.1 + 3 * 186.8 > 1220.6  # in doubles
    orders = [pieces("A", 330.1, 6, 70.7), pieces("B", 186.8, 9, 70.7)]
    coils = [coil(f"C{number}", width_mm=1220.6, length_m=212.1) for number in range(3)]
    plan = solve(problem(orders, coils), Limit(work=2))
    assert len(plan.coils) == 1
    assert (plan.cost.unfilled, plan.cost.shortfall, plan.status) == (0, 0, "optimal")


def test_an_order_with_room_for_one_piece_gets_it_at_its_longest():
    wanted = order(width_mm=90, min_length_m=150, max_length_m=180, min_area_m2=14, max_area_m2=20)
    plan = solve(problem([wanted], [coil("wide", width_mm=1250, length_m=600), coil(length_m=500)]), Limit(work=2))
    (cut,) = plan.coils
    (level,) = cut.levels
    assert (cut.coil_id, level.length_m, level.repeat, level.strips[0].count) == ("C1", 180, 1, 1)
    assert plan.cost.total == pytest.approx(0.3 * 500 + 0.7 * (20 - 16.2))
    assert plan.status == "optimal"


def test_the_cutting_stock_case_that_defeats_first_fit_decreasing_takes_nine_coils():
    # Six of 510 + 260 + 230 and three of 2 × 270 + 2 × 230 fill nine coils exactly. Widest first takes eleven.
    orders = [pieces(f"W{width}", width, count, 100) for width, count in ((510, 6), (270, 6), (260, 6), (230, 12))]
    plan = solve(problem(orders, [coil(f"C{number}") for number in range(12)]), Limit(work=3))
    assert len(plan.coils) == 9
    assert (plan.cost.total, plan.status) == (pytest.approx(0.3 * 900), "optimal")


def test_a_long_coil_is_searched_as_single_rolls_and_gets_their_patterns_as_levels():
    orders = [pieces(f"W{width}", width, count, 100) for width, count in ((510, 6), (270, 6), (260, 6), (230, 12))]
    (family,) = to_instance(problem(orders, [coil(length_m=1500)], min_remnant_m=100, length_step_m=100)).families
    kernel = WholeCoilKernel(family)
    assert ProposingOnSingleRolls.suits(family)
    job = ProposingOnSingleRolls(family, kernel, seed=0)
    job.prepare()
    job.run(0.02)
    job.finish()
    assert (sum(run.levels for run in kernel.best()), kernel.standing().shortfall_cost) == (9, 0)


def test_with_too_few_coils_the_bound_knows_that_whole_pieces_are_short():
    # Twenty coils leave one piece of each short. Fractions of patterns would leave only two and a half of B.
    orders = [pieces("A", 500, 21, 100), pieces("B", 330, 31, 100)]
    plan = solve(problem(orders, [coil(f"C{number}") for number in range(20)]), Limit(work=1))
    assert (plan.cost.shortfall, plan.status) == (pytest.approx(1000 * (50 + 33)), "optimal")
