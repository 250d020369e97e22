"""The kernel for levels, where coils are scarce or hold only a few levels."""

from decimal import Decimal

import pytest

from benchmarks.generator import generate
from optimizer.check.coils import check
from optimizer.coils.methods import solve
from optimizer.coils.model.convert import to_instance
from optimizer.coils.propose.levels.kernel import LevelKernel
from optimizer.limits import Limit
from tests.builders import coil, order, problem


def searched(given, work, seed=0):
    """With no prover and no CP-SAT, which would find small cases' cuts by themselves."""
    (family,) = to_instance(given).families
    kernel = LevelKernel(family)
    kernel.start_from_prices([0.0] * len(family.coils))
    searcher = kernel.searcher(seed)
    searcher.exchange()
    searcher.advance(work)
    searcher.exchange()
    return kernel.standing()


def strip(name, width_mm, piece_m, strip_m):
    limits = dict(zip(("min_length_m", "max_length_m"), piece_m, strict=True))
    least, most = (Decimal(metres * width_mm) / 1000 for metres in strip_m)
    return order(name, width_mm=width_mm, min_area_m2=least, max_area_m2=most, **limits)


@pytest.mark.parametrize("seed", range(3))
def test_cuts_that_only_just_fit_the_stock_are_found(seed):
    orders = [strip("A", 70, (74, 89), (940, 1091)), strip("B", 130, (70, 124), (4609, 5356))]
    sizes = (390, 429), (430, 414), (470, 407), (420, 381)
    coils = [coil(f"C{n}", width_mm=width_mm, length_m=length_m) for n, (width_mm, length_m) in enumerate(sizes)]
    assert searched(problem(orders, coils, length_step_m=1), 0.05, seed).shortfall_cost == 0


def test_scarce_coils_are_shared_out_well_among_many_small_treatments():
    # Dives alone are above 100,000 after this much work. No plan costs less than 63,700.
    assert searched(generate("g64", 210), 0.5).cost < 74_000


def test_scarce_long_coils_are_dealt_out_as_the_relaxation_claims_them():
    plan = solve(generate("i149", 304), Limit(work=1.5))
    assert plan.cost.shortfall == 0
    assert plan.gap < 0.1


def test_one_large_treatment_is_packed_within_a_few_percent_of_its_bound():
    assert solve(generate("s32", 302), Limit(work=1.5)).gap < 0.05


@pytest.mark.parametrize("rules", [{"min_remnant_m": 60}, {"max_widths": 2}])
@pytest.mark.parametrize("shape", ["g16", "s12"])
def test_annealed_cuts_keep_the_rules_and_the_coils_that_an_order_may_have(shape, rules):
    given = generate(shape, 3)
    reserved = [each.model_copy(update={"reserved_for": (given.orders[0].id,)}) for each in given.coils[::5]]
    coils = [*reserved, *(each for n, each in enumerate(given.coils) if n % 5)]
    ruled = problem(given.orders, coils, length_step_m=1, **rules)
    plan = solve(ruled, Limit(work=0.3))
    assert not check(ruled, plan).faults
    assert plan.cost.shortfall == 0


@pytest.mark.parametrize(("shape", "seed"), [("g16", 4), ("g64", 1), ("s32", 2), ("i19", 1), ("i47", 2)])
def test_a_search_that_is_stopped_at_once_still_serves_every_order_in_whole_pieces(shape, seed):
    limit = Limit(work=1)
    limit.stop.set()
    assert solve(generate(shape, seed), limit).cost.shortfall == 0
