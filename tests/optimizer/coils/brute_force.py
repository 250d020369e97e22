"""Tiny problems, and their least cost by trying every plan. It shares no code with the optimizer."""

import itertools
import random
from collections import defaultdict
from datetime import timedelta
from fractions import Fraction

import numpy as np

from tests.builders import NOW, coil, order, problem


def tiny_problem(seed):
    """Up to four orders and four coils of a few steps, with rival treatments, due dates, shortages and tight limits."""
    rng = random.Random(seed)
    step_m = rng.choice([10, 10, 2.5, 40])
    treatments = ["", "zinc", "paint"][: rng.choice([1, 1, 2, 2, 3])]
    orders = [tiny_order(rng, f"O{number}", step_m, treatments) for number in range(rng.choice([1, 2, 3, 3, 4, 4]))]
    coils = []
    for number in range(rng.choice([1, 2, 3, 3, 4])):
        twin = coils and rng.random() < 0.3
        coils.append(
            (coils[-1] if twin else tiny_coil(rng, step_m, treatments)).model_copy(update={"id": f"C{number}"})
        )
    costs = {
        "shortfall_per_m2": rng.choice([1000, 1000, 1000, 2, 0]),
        "coil_per_m2": rng.choice([0.3, 0.3, 0.3, 1.5, 0]),
        "unfilled_per_m2": rng.choice([0.7, 0.7, 0.7, 0]),
        "inventory_per_m2_day": rng.choice([0.0006, 0.05]),
    }
    limits = {"max_strips": rng.choice([1, 2, 3, 4, 12]), "edge_trim_mm": rng.choice([0, 0, 10])}
    return problem(orders, coils, length_step_m=step_m, costs=costs, **limits)


def tiny_problem_of_one_width(seed):
    """Too many coils to price each. They differ in length, time and treatments, and earliness is dear."""
    rng = random.Random(f"one width {seed}")
    orders = [tiny_order(rng, f"O{number}", 10, [""]) for number in range(3)]
    coils = [tiny_coil(rng, 10, ["", "zinc"]).model_copy(update={"id": f"C{number}"}) for number in range(60)]
    coils = [stock.model_copy(update={"width_mm": coils[0].width_mm}) for stock in coils]
    return problem(orders, coils, length_step_m=10, costs={"inventory_per_m2_day": 0.2, "shortfall_per_m2": 2})


def tiny_problem_of_scarce_rolls(seed):
    """All pieces have one length, and there are often too few coils. Some minimums end in the middle of a piece."""
    rng, orders = random.Random(f"scarce {seed}"), []
    for number in range(rng.randint(2, 4)):
        width_mm, least = rng.choice([200, 250, 330, 400, 450, 600]), rng.randint(2, 7) - rng.choice([0, 0, 0, 0.5])
        areas = {
            "min_area_m2": least * width_mm / 100,
            "max_area_m2": (least + rng.choice([0, 0.5, 2])) * width_mm / 100,
        }
        lengths = {"min_length_m": 10, "max_length_m": 10}
        orders.append(order(f"O{number}", width_mm=width_mm, priority=rng.choice([1, 1, 3]), **areas, **lengths))
    coils = [coil(f"C{number}", length_m=rng.choice([10, 10, 20])) for number in range(rng.randint(2, 5))]
    costs = {"shortfall_per_m2": rng.choice([1000, 2, 0.1]), "unfilled_per_m2": rng.choice([0, 0.7, 5])}
    return problem(orders, coils, length_step_m=10, costs=costs)


def tiny_line_problem(seed):
    """A tiny problem with some of: tails, offcuts, setups, a trim ceiling, waiting, and reserved coils."""
    rng, plain = random.Random(f"line {seed}"), tiny_problem(seed)
    step_m, rules = float(plain.settings.length_step_m), plain.settings.model_dump(mode="json")
    rules["costs"] |= {"setup": rng.choice([0, 0, 2, 20]), "remnant_per_m2": rng.choice([0.03, 0.03, 0.2, 0])}
    rules |= {
        "min_remnant_m": rng.choice([None, step_m, 1.5 * step_m, 3 * step_m]),
        "min_offcut_mm": rng.choice([None, None, 100, 250, 333.3]),
        "max_trim_percent": rng.choice([None, None, None, 4, 25]),
        "timing": rng.choice(["on_arrival", "scheduled"]),
    }
    orders = plain.orders[:3]
    coils = [
        stock.model_copy(update={"reserved_for": ("O0", "O2")}) if rng.random() < 0.1 else stock
        for stock in plain.coils
    ]
    return problem(orders, coils, **rules)


def tiny_order(rng, name, step_m, treatments):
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


def tiny_coil(rng, step_m, treatments):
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
        before, arrival = cheapest.copy(), max(tiny.now, stock.available_at or tiny.now)
        times = [arrival]
        if tiny.settings.timing == "scheduled":
            times += [wanted.due for wanted in tiny.orders if wanted.due and wanted.due > arrival]
        timing = np.array([[timing_per_m2(o, at, rates) for o in tiny.orders] for at in times]) * np.array(
            step_m2, float
        )
        for treatment in {wanted.treatment for wanted in tiny.orders}:
            for made, cost in _all_that_a_coil_can_make(tiny, stock, treatment, most).items():
                target = cheapest[tuple(slice(steps, None) for steps in made)]
                source = before[tuple(slice(size) for size in target.shape)]
                np.minimum(target, source + cost + (timing @ made).min(), out=target)

    return float((cheapest + order_costs(tiny, cheapest.shape)).min())


def order_costs(tiny, shape):
    """Of what is unfilled and short, by the steps that are made of each order."""
    rates, costs = tiny.settings.costs, np.zeros(shape)
    for wanted, made in zip(tiny.orders, np.indices(shape), strict=True):
        made_m2 = made * float(wanted.width_mm * tiny.settings.length_step_m / 1000)
        costs += float(rates.unfilled_per_m2) * (float(wanted.max_area_m2) - made_m2)
        costs += float(rates.shortfall_per_m2 * wanted.priority) * np.maximum(0, float(wanted.min_area_m2) - made_m2)
    return costs


def timing_per_m2(wanted, cut_at, rates):
    late_days = (cut_at - wanted.due) / timedelta(days=1) if wanted.due else 0
    if late_days > 0:
        return float(rates.tardiness_per_m2_day * wanted.priority) * late_days
    return float(rates.inventory_per_m2_day) * -late_days


def _all_that_a_coil_can_make(tiny, stock, treatment, most):
    """The least cost in metal and setups of so many steps of each order, over every sequence of levels that fits.

    Knife setting by knife setting, `reached[length, made]` is the least cost of setups, less refunds for offcuts.
    """
    if stock.treatments is not None and treatment not in stock.treatments:
        return {}
    settings, rates = tiny.settings, tiny.settings.costs
    longest, saving = int(stock.length_m // settings.length_step_m), rates.coil_per_m2 - rates.remnant_per_m2
    by_knives = defaultdict(list)
    for steps, counts, offcut_mm, knives in all_levels(tiny, stock, treatment):
        refund = float(saving * offcut_mm / 1000 * steps * settings.length_step_m)
        by_knives[knives if rates.setup else ()].append((steps, tuple(count * steps for count in counts), refund))

    reached = [{(0,) * len(most): 0.0}] + [{} for _ in range(longest)]
    for levels in by_knives.values():
        set_up = [{made: cost + float(rates.setup) for made, cost in costs.items()} for costs in reached]
        for length, (steps, more, refund) in itertools.product(range(1, longest + 1), levels):
            for made, cost in set_up[length - steps].items() if steps <= length else ():
                if all(map(int.__le__, total := tuple(map(int.__add__, made, more)), most)):
                    keep_least(set_up[length], total, cost - refund)
                    keep_least(reached[length], total, cost - refund)

    least = {}
    for length, costs in enumerate(reached[1:], start=1):
        tail_m = stock.length_m - length * settings.length_step_m
        returned_m = tail_m if settings.min_remnant_m and tail_m >= settings.min_remnant_m and saving > 0 else 0
        material = float((rates.coil_per_m2 * stock.length_m - saving * returned_m) * stock.width_mm / 1000)
        for made, cost in costs.items():
            keep_least(least, made, material + cost)
    return least


def keep_least(costs, made, cost):
    costs[made] = min(cost, costs.get(made, cost))


def all_levels(tiny, stock, treatment):
    """Steps, strips of each order, the offcut, and the knife setting."""
    settings, usable_mm = tiny.settings, stock.width_mm - tiny.settings.edge_trim_mm
    least_kept_mm = (
        stock.width_mm * (100 - (100 if settings.max_trim_percent is None else settings.max_trim_percent)) / 100
    )
    for steps in range(1, int(stock.length_m // settings.length_step_m) + 1):
        length_m = steps * settings.length_step_m
        choices = [
            range(int(stock.width_mm // wanted.width_mm) + 1)
            if wanted.treatment == treatment
            and wanted.material in (None, stock.material)
            and wanted.id in (stock.reserved_for or [wanted.id])
            and (wanted.min_length_m or 0) <= length_m <= (wanted.max_length_m or length_m)
            else [0]
            for wanted in tiny.orders
        ]
        for counts in filter(any, itertools.product(*choices)):
            widths = [wanted.width_mm for count, wanted in zip(counts, tiny.orders, strict=True) for _ in range(count)]
            for offcut_mm in _offcuts_to_try(tiny, usable_mm - sum(widths), length_m):
                knives = tuple(sorted([*widths, offcut_mm] if offcut_mm else widths))
                if len(knives) <= settings.max_strips and least_kept_mm <= sum(knives) <= usable_mm:
                    yield steps, counts, offcut_mm, knives


def _offcuts_to_try(tiny, spare_mm, length_m):
    """An offcut is optional. Less than all the spare width can pay only by sharing its knives with an order's strip."""
    settings = tiny.settings
    if settings.min_offcut_mm is None or length_m < (settings.min_remnant_m or 0):
        return {0}
    widths = {spare_mm, *(wanted.width_mm for wanted in tiny.orders if settings.costs.setup)}
    return {0, *(width for width in widths if settings.min_offcut_mm <= width <= spare_mm)}
