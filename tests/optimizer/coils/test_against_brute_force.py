from datetime import timedelta

import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from optimizer.coils.methods import Planner, solve
from optimizer.coils.model.convert import to_instance
from optimizer.coils.propose.levels.kernel import LevelKernel
from optimizer.coils.propose.whole_coils.kernel import WholeCoilKernel
from optimizer.limits import Limit
from tests.builders import NOW, coil, hours, order, problem
from tests.optimizer.coils.brute_force import (
    least_cost,
    tiny_line_problem,
    tiny_problem,
    tiny_problem_of_one_width,
    tiny_problem_of_scarce_rolls,
)
from tests.optimizer.coils.brute_force_floor import least_cost_on_the_floor, tiny_floor_problem
from tests.optimizer.coils.brute_force_lines import least_cost_on_lines, tiny_problem_with_lines
from tests.optimizer.coils.strategies import seeded

AMPLE_WORK = 1.0
BATCH = 250


def assert_brackets(least, plan, progress, seed):
    noise = 1e-6 + 1e-9 * least
    assert max([plan.bound, *(moment.bound for moment in progress)]) <= least + noise, f"seed {seed}"
    assert min([plan.cost.total, *(moment.cost for moment in progress)]) >= least - noise, f"seed {seed}"


def test_the_brute_force_finds_a_cost_worked_out_by_hand():
    # Rival treatments, one coil. Zinc fills it and leaves 20 m² of paint short; paint would leave 30 m² of zinc short.
    zinc = order("Z", width_mm=500, min_area_m2=30, max_area_m2=50, treatment="zinc")
    paint = order("P", width_mm=500, min_area_m2=20, max_area_m2=20, treatment="paint")
    tiny = problem([zinc, paint], [coil(length_m=40)], length_step_m=10)
    assert least_cost(tiny) == pytest.approx(0.3 * 40 + 0.7 * (10 + 20) + 1000 * 20)


@seeded(300)
@given(st.integers(10**6, 10**9))
@example(228)
@example(281)
@example(396)
@example(481)
@example(493)
@example(44062347)
@example(240697313)
def test_on_a_tiny_problem_the_cost_is_the_least_there_is(seed):
    tiny = tiny_problem(seed)
    plan, least = solve(tiny, Limit(work=AMPLE_WORK)), least_cost(tiny)
    assert plan.bound <= least + 1e-6 + 1e-9 * least
    assert plan.cost.total == pytest.approx(least, rel=1e-9, abs=1e-6)


@pytest.mark.parametrize("first_seed", range(0, 2000, BATCH))
def test_no_bound_is_ever_above_the_least_cost(first_seed):
    for seed in range(first_seed, first_seed + BATCH):
        tiny = tiny_problem(seed)
        least = least_cost(tiny)
        for work in (10 ** -(2 + seed % 4), 0.1 if seed % 5 else AMPLE_WORK):
            progress = []
            plan = solve(tiny, Limit(work=work), seed=seed, on_progress=progress.append)
            assert_brackets(least, plan, progress, seed)


def proven_without_a_plan(tiny, kernel_of, seed):
    """A good plan would cap the bound, and so hide a false one."""
    instance = to_instance(tiny)
    kernels = [kernel_of(family) for family in instance.families]
    for kernel in kernels:
        prover = kernel.prover(seed, memory_bytes=2**24)
        prover.exchange()
        prover.advance(0.002)
        prover.exchange()
    return instance.fixed_cost + sum(kernel.standing().bound for kernel in kernels)


@pytest.mark.parametrize(
    ("make", "kernel_of", "cases", "tight_cases"),
    [(tiny_problem_of_one_width, LevelKernel, 50, 20), (tiny_problem_of_scarce_rolls, WholeCoilKernel, 400, 350)],
)
def test_a_prover_that_is_given_no_plan_stays_below_the_least_cost(make, kernel_of, cases, tight_cases):
    is_tight = []
    for seed in range(cases):
        tiny = make(seed)
        bound, least = proven_without_a_plan(tiny, kernel_of, seed), least_cost(tiny)
        assert bound <= least + 1e-6 + 1e-9 * least, f"seed {seed}"
        is_tight.append(bound > 0.99 * least)
    assert sum(is_tight) > tight_cases


def test_what_a_planner_remembers_of_other_problems_never_makes_a_bound_false():
    planner, plan = Planner(), None
    for seed in range(5000, 5150):
        whole = tiny_problem(seed)
        for tiny in (whole.model_copy(update={"coils": whole.coils[1:]}), whole, whole):
            least, progress = least_cost(tiny), []
            plan = planner.repair(tiny, plan, Limit(work=0.001), on_progress=progress.append)
            assert_brackets(least, plan, progress, seed)
            plan = planner.solve(tiny, Limit(work=0.01), warm_start=plan, on_progress=progress.append)
            assert_brackets(least, plan, progress, seed)


def test_the_brute_force_finds_a_cost_with_returns_and_setups_worked_out_by_hand():
    # 40 m of one 600 mm strip. The 400 mm beside it and the last 60 m go back: 24 m² is spent, and 76 m² returns.
    wanted = order(width_mm=600, min_area_m2=24, max_area_m2=24, due=NOW + timedelta(days=3))
    rules = {"min_remnant_m": 30, "min_offcut_mm": 100, "costs": {"setup": 5}, "timing": "scheduled"}
    assert least_cost(problem([wanted], [coil()], length_step_m=10, **rules)) == pytest.approx(0.3 * 24 + 0.03 * 76 + 5)


def takes_the_best_offcuts(tiny):
    """The search keeps all of a level's spare width or, where that doesn't pay, no more than the ceiling needs."""
    rules, rates = tiny.settings, tiny.settings.costs
    return not rules.min_offcut_mm or (not rates.setup and rates.remnant_per_m2 < rates.coil_per_m2)


def test_with_returns_setups_and_waiting_no_bound_is_false_and_the_cost_is_nearly_always_the_least():
    is_least = []
    for seed in range(250):
        tiny, progress = tiny_line_problem(seed), []
        plan, least = solve(tiny, Limit(work=0.05), seed=seed, on_progress=progress.append), least_cost(tiny)
        # An offcut that costs more than scrap is free to the search, so the cost on the way may be too low.
        rates = tiny.settings.costs
        assert_brackets(least, plan, progress if rates.remnant_per_m2 <= rates.coil_per_m2 else [], seed)
        if takes_the_best_offcuts(tiny):
            is_least.append(plan.cost.total <= least + 1e-6 + 1e-9 * least)
    assert sum(is_least) >= 0.95 * len(is_least) > 100


def test_what_only_steers_the_search_never_makes_a_bound_false():
    for seed in range(1000, 1080):
        tiny = tiny_line_problem(seed)
        least, stale = least_cost(tiny), solve(tiny.model_copy(update={"orders": tiny.orders[1:]}), Limit(work=0.001))
        rules = tiny.settings.model_dump(mode="json")
        rules["costs"] |= {"change": 15, "ageing_per_m2_day": 0.001 * (seed % 2)}
        old = [stock.model_copy(update={"received_at": NOW - timedelta(days=40)}) for stock in tiny.coils]
        steered = problem(tiny.orders, old, **rules).model_copy(update={"published": stale.coils})
        plan = Planner().repair(steered, stale, Limit(work=0.02))
        assert plan.bound - 1e-6 - 1e-9 * least <= least <= plan.cost.total + 1e-6 + 1e-9 * least, seed


def test_the_brute_force_finds_a_cost_on_a_line_worked_out_by_hand():
    # Two coils of 12 m² take three hours each, and the one line opens in two: they are five and eight hours late.
    orders = [order(name, width_mm=1000, min_area_m2=12, max_area_m2=12, due=NOW, treatment=name) for name in "AB"]
    line = {"id": "L0", "speed_m_per_min": 0.1, "knife_change_minutes": 60}
    line["shifts"] = [{"start": "08:00", "end": "20:00"}]
    tiny = problem(orders, [coil(name, length_m=12) for name in "12"], length_step_m=6, lines=[line])
    assert least_cost_on_lines(tiny) == pytest.approx(0.3 * 24 + 0.72 * 12 * (5 + 8) / 24)


@pytest.mark.parametrize("rules", [{}, {"shared_setups": True, "max_knife_settings": 1}], ids=["plain", "shared"])
def test_with_lines_no_bound_is_above_the_cost_of_the_best_schedule(rules):
    is_tight = []
    for seed in range(60):
        tiny, progress = tiny_problem_with_lines(seed, **rules), []
        plan, least = solve(tiny, Limit(work=0.02), seed=seed, on_progress=progress.append), least_cost_on_lines(tiny)
        assert_brackets(least, plan, progress, seed)
        is_tight.append(bool(plan.coils) and plan.bound > 0.99 * least)
    assert sum(is_tight) > 12, "a bound that is always far too low would prove nothing"


@pytest.mark.parametrize("shares", [False, True])
def test_the_bound_knows_that_coils_wait_for_their_line(shares):
    # Three coils take eight hours each, and are all due in eight. One is eight hours late, and one sixteen.
    orders = [
        order(name, width_mm=1000, min_area_m2=48, max_area_m2=48, due=hours(8), treatment=name) for name in "ABC"
    ]
    rules = {"shared_setups": True, "max_knife_settings": 1} if shares else {}
    coils, line = [coil(name, length_m=48) for name in "123"], {"id": "L0", "speed_m_per_min": 0.1}
    tiny = problem(orders, coils, length_step_m=6, lines=[line], **rules)
    material, tardiness = 0.3 * 144, 0.72 * 48 * (8 + 16) / 24
    plan = solve(tiny, Limit(work=0.2))
    assert plan.cost.total == pytest.approx(material + tardiness)
    assert material + tardiness / 3 < plan.bound <= material + tardiness


def test_the_brute_force_finds_a_cost_on_the_floor_worked_out_by_hand():
    # Each coil weighs 0.2512 t. 30 m of it goes to the order, beside an offcut of 400 mm, and 2 m is crop.
    metal = {"material": "A", "thickness_mm": 1}
    wanted = order(width_mm=600, min_area_m2=36, max_area_m2=36, min_length_m=10, **metal)
    coils = [coil("C1", length_m=32, **metal), coil("C2", length_m=32, price_per_t=700, **metal)]
    costs = {"coil_per_t": 800, "scrap_per_t": 300, "remnant_per_t": 100, "shortfall_per_t": 8000, "setup": 40}
    costs |= {"unfilled_per_t": 0, "inventory_per_t_day": 0, "tardiness_per_t_day": 0}
    rules = {"max_knife_settings": 1, "shared_setups": True, "crop_m": 2, "min_offcut_mm": 100, "costs": costs}
    tiny, m2_t = problem([wanted], coils, length_step_m=10, **rules), 0.00785
    expected = m2_t * ((800 + 700) * 20 + 2 * 100 * 12 - 2 * 300 * 2) + 40
    assert least_cost_on_the_floor(tiny) == pytest.approx(expected)
    assert solve(tiny, Limit(work=0.05)).cost.total == pytest.approx(expected)


def test_under_the_rules_of_the_floor_no_bound_is_false_and_the_cost_is_nearly_always_the_least():
    is_least, is_tight = [], []
    for seed in range(500):
        tiny, progress = tiny_floor_problem(seed), []
        plan = solve(tiny, Limit(work=0.03), seed=seed, on_progress=progress.append)
        assert_brackets(least := least_cost_on_the_floor(tiny), plan, progress, seed)
        is_least.append(plan.cost.total <= least + 1e-6)
        is_tight.append(plan.bound > 0.99 * least)
    assert (sum(is_least) > 465, sum(is_tight) > 330) == (True, True)
