"""Tiny problems, and their least cost by trying every plan. It shares no code with the optimizer."""

import itertools
import random
from datetime import timedelta
from fractions import Fraction

import numpy as np

from tests.builders import NOW, coil, order, problem


def tiny_problem(seed):
    """Up to four orders and four coils of a few steps, with rival treatments, due dates, shortages and tight limits."""
    rng = random.Random(seed)
    step_m = rng.choice([10, 10, 2.5, 40])
    treatments = ["", "zinc", "paint"][: rng.choice([1, 1, 2, 2, 3])]
    orders = [_tiny_order(rng, f"O{number}", step_m, treatments) for number in range(rng.choice([1, 2, 3, 3, 4, 4]))]
    coils = []
    for number in range(rng.choice([1, 2, 3, 3, 4])):
        twin = coils and rng.random() < 0.3
        coils.append(
            (coils[-1] if twin else _tiny_coil(rng, step_m, treatments)).model_copy(update={"id": f"C{number}"})
        )
    costs = {
        "shortfall_per_m2": rng.choice([1000, 1000, 1000, 2, 0]),
        "coil_per_m2": rng.choice([0.3, 0.3, 0.3, 1.5, 0]),
        "unfilled_per_m2": rng.choice([0.7, 0.7, 0.7, 0]),
        "inventory_per_m2_day": rng.choice([0.0006, 0.05]),
    }
    limits = {"max_strips": rng.choice([1, 2, 3, 4, 12]), "edge_trim_mm": rng.choice([0, 0, 10])}
    return problem(orders, coils, length_step_m=step_m, costs=costs, **limits)


def _tiny_order(rng, name, step_m, treatments):
    width_mm = rng.choice([200, 250, 304.8, 330, 400, 500, 609.6, 700])
    step_m2 = width_mm / 1000 * step_m
    shortest, most = rng.randint(1, 4), rng.randint(2, 12) + rng.choice([0, 0, 0.4])
    return order(
        name,
        width_mm=width_mm,
        min_length_m=shortest * step_m,
        max_length_m=rng.choice([shortest * step_m, (shortest + 1) * step_m, (shortest + 2.5) * step_m, None]),
        min_area_m2=round(most * rng.choice([1, 0.9, 0.75, 0.5, 0]) * step_m2, 6),
        max_area_m2=round(most * step_m2, 6),
        due=rng.choice([None, NOW + timedelta(hours=rng.randint(-24, 120)), NOW + timedelta(days=2)]),
        treatment=rng.choice(treatments),
        material=rng.choice([None, None, None, None, "DX51"]),
        priority=rng.choice([1, 1, 1, 4, 0.01]),
    )


def _tiny_coil(rng, step_m, treatments):
    return coil(
        width_mm=rng.choice([650, 800, 1000, 1000, 1219.2]),
        length_m=(rng.randint(2, 8) + rng.choice([0, 0, 0.5])) * step_m,
        available_at=rng.choice([None, NOW + timedelta(hours=rng.randint(-10, 100))]),
        material=rng.choice([None, "DX51", "DX51"]),
        treatments=rng.choice([None, None, None, None, [rng.choice(treatments)]]),
    )


def least_cost(tiny):
    """For quantities in square metres, limits in metres and times with an offset, as `tiny_problem` makes them.

    Coil by coil, `cheapest[made]` is the least that it costs to make exactly that many steps of each order.
    """
    rates, step_m = tiny.settings.costs, Fraction(tiny.settings.length_step_m)
    step_m2 = [Fraction(wanted.width_mm) / 1000 * step_m for wanted in tiny.orders]
    most = [Fraction(wanted.max_area_m2) // area for wanted, area in zip(tiny.orders, step_m2, strict=True)]
    cheapest = np.full([steps + 1 for steps in most], np.inf)
    cheapest.flat[0] = 0

    for stock in tiny.coils:
        before, cut_at = cheapest.copy(), max(tiny.now, stock.available_at or tiny.now)
        material = float(rates.coil_per_m2 * stock.width_mm / 1000 * stock.length_m)
        timing = [float(area) * _timing_per_m2(o, cut_at, rates) for o, area in zip(tiny.orders, step_m2, strict=True)]
        for treatment in {wanted.treatment for wanted in tiny.orders}:
            for made in _all_that_a_coil_can_make(tiny, stock, treatment, most):
                target = cheapest[tuple(slice(steps, None) for steps in made)]
                source = before[tuple(slice(size) for size in target.shape)]
                np.minimum(target, source + material + np.dot(made, timing), out=target)

    for wanted, area, made in zip(tiny.orders, step_m2, np.indices(cheapest.shape), strict=True):
        made_m2 = made * float(area)
        cheapest += float(rates.unfilled_per_m2) * (float(wanted.max_area_m2) - made_m2)
        cheapest += float(rates.shortfall_per_m2 * wanted.priority) * np.maximum(0, float(wanted.min_area_m2) - made_m2)
    return float(cheapest.min())


def _timing_per_m2(wanted, cut_at, rates):
    late_days = (cut_at - wanted.due) / timedelta(days=1) if wanted.due else 0
    if late_days > 0:
        return float(rates.tardiness_per_m2_day * wanted.priority) * late_days
    return float(rates.inventory_per_m2_day) * -late_days


def _all_that_a_coil_can_make(tiny, stock, treatment, most):
    """Steps of each order, over every sequence of levels that fits."""
    if stock.treatments is not None and treatment not in stock.treatments:
        return set()
    levels = list(_all_levels(tiny, stock, treatment))
    within = [{(0,) * len(most)}]
    for length in range(1, int(stock.length_m // tiny.settings.length_step_m) + 1):
        sums = {
            tuple(map(int.__add__, made, more))
            for steps, more in levels
            if steps <= length
            for made in within[length - steps]
        }
        within.append(within[-1] | {made for made in sums if all(map(int.__le__, made, most))})
    return within[-1]


def _all_levels(tiny, stock, treatment):
    settings = tiny.settings
    for steps in range(1, int(stock.length_m // settings.length_step_m) + 1):
        length_m = steps * settings.length_step_m
        choices = [
            range(int(stock.width_mm // wanted.width_mm) + 1)
            if wanted.treatment == treatment
            and wanted.material in (None, stock.material)
            and (wanted.min_length_m or 0) <= length_m <= (wanted.max_length_m or length_m)
            else [0]
            for wanted in tiny.orders
        ]
        for counts in itertools.product(*choices):
            width_mm = sum(count * wanted.width_mm for count, wanted in zip(counts, tiny.orders, strict=True))
            if 0 < sum(counts) <= settings.max_strips and width_mm <= stock.width_mm - settings.edge_trim_mm:
                yield steps, tuple(count * steps for count in counts)
