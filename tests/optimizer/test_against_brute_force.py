import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from optimizer.coils import Limit, Planner, solve
from tests.builders import coil, order, problem
from tests.optimizer.brute_force import least_cost, tiny_problem
from tests.optimizer.strategies import seeded

AMPLE_WORK = 1.0
BATCH = 250


def assert_brackets(least, plan, progress, seed):
    noise = 1e-6 + 1e-9 * least
    assert max(plan.bound, *(moment.bound for moment in progress)) <= least + noise, f"tiny_problem({seed})"
    assert min(plan.cost.total, *(moment.cost for moment in progress)) >= least - noise, f"tiny_problem({seed})"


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
