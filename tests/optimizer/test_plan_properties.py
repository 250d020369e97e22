from hypothesis import given
from hypothesis import strategies as st

from optimizer.coils import Limit, solve
from optimizer.coils.check import check
from tests.optimizer.strategies import problems, seeded

SEEDS = st.integers(0, 2**31 - 1)


@seeded(150)
@given(problems(), SEEDS, st.sampled_from([0.02, 0.0001, 0.1]))
def test_any_problem_gives_a_valid_plan(any_problem, seed, work):
    plan = solve(any_problem, Limit(work=work), seed=seed)
    assert check(any_problem, plan).faults == []
    assert all(row.reason for row in plan.orders if row.short_area_m2)


@seeded(40)
@given(problems(), SEEDS)
def test_a_second_search_neither_loses_the_first_plan_nor_undercuts_its_bound(any_problem, seed):
    first = solve(any_problem, Limit(work=0.02))
    second = solve(any_problem, Limit(work=0.05), seed=seed, warm_start=first)
    noise = 1e-6 + 1e-9 * first.cost.total
    assert first.bound - noise <= second.cost.total <= first.cost.total + noise


@seeded(40)
@given(problems(), problems())
def test_a_plan_for_another_problem_is_a_harmless_warm_start(any_problem, other):
    stale = solve(other, Limit(work=0.001))
    assert check(any_problem, solve(any_problem, Limit(work=0.01), warm_start=stale)).faults == []
