"""Random problems that use every field of the contract with awkward values, and random valid runs for them."""

import math
from datetime import timedelta

from hypothesis import HealthCheck, settings
from hypothesis import strategies as st

from optimizer.coils.instance import Run
from schemas import Coil, Order, Problem
from tests.builders import NOW


def seeded(examples):
    return settings(
        max_examples=examples, derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck)
    )


def one_of(*values):
    return st.sampled_from(values)


def sometimes(strategy, one_in=3):
    return st.integers(1, one_in).flatmap(lambda draw: strategy if draw == one_in else st.none())


def decimals(low, high, places):
    return st.integers(round(low * 10**places), round(high * 10**places)).map(lambda n: n / 10**places)


TREATMENTS = one_of("", "zinc", "paint")
THICKNESSES = one_of(1, 1, 1, 0.35, 2.5)
MATERIALS = one_of("DX51", "DX51", "DX51", "S235")


@st.composite
def moments(draw):
    moment = NOW + timedelta(seconds=draw(st.integers(-3 * 86_400, 40 * 86_400)))
    local = moment.replace(tzinfo=None).isoformat()
    return draw(one_of(f"{local}Z", f"{local}.25+05:30", local, moment.date().isoformat()))


@st.composite
def orders(draw, name):
    fields = {
        "id": name,
        "width_mm": draw(one_of(304.8, 250, 100, 12.7, 396.875, 1219.2, 333.333333) | decimals(5, 900, 2)),
        "min_length_m": draw(sometimes(decimals(0, 120, 1), 2)),
        "max_length_m": draw(sometimes(decimals(40, 400, 3), 2)),
        "due": draw(sometimes(moments(), 2)),
        "treatment": draw(sometimes(TREATMENTS)),
        "material": draw(sometimes(MATERIALS, 4)),
        "priority": draw(sometimes(one_of(0.001, 0.5, 3, 10_000))),
    }
    least = draw(decimals(0, 900, 2))
    most = max(0.01, least * draw(one_of(1.3, 1, 1.001, 1.1, 4)))
    form = draw(one_of("area", "area", "weight", "pieces"))
    if form == "area":
        fields |= {"min_area_m2": least, "max_area_m2": most}
    elif form == "weight":
        fields |= {"min_weight_kg": 8 * least, "max_weight_kg": 8 * most}
    else:
        pieces, length_m = draw(st.integers(0, 30)), draw(one_of(50, 2.5, 33.3333, 100))
        fields |= {"min_pieces": pieces, "max_pieces": max(1, pieces + draw(st.integers(0, 3)))}
        fields |= {"min_length_m": length_m, "max_length_m": length_m}
    if form == "weight" or draw(st.integers(0, 3)) == 3:
        fields |= {
            "thickness_mm": draw(THICKNESSES),
            "min_piece_kg": draw(sometimes(decimals(0, 200, 1), 4)),
            "max_piece_kg": draw(sometimes(decimals(20, 900, 1))),
            "max_outer_diameter_mm": draw(sometimes(one_of(700, 1200, 500, 540.5))),
            "inner_diameter_mm": 508,
            "produced_weight_kg": draw(sometimes(decimals(0, 900, 1), 5)),
        }
    else:
        fields["produced_area_m2"] = draw(sometimes(decimals(0, 200, 2), 5))
    return Order.model_validate(fields)


@st.composite
def coils(draw, name):
    fields = {
        "id": name,
        "width_mm": draw(one_of(1219.2, 1000, 1250, 2500, 300) | decimals(100, 1600, 3)),
        "length_m": draw(sometimes(one_of(100, 400) | decimals(0.5, 900, 4), 2)),
        "weight_kg": draw(one_of(4000, 1234.5, 9000, 0.001)),
        "thickness_mm": draw(THICKNESSES),
        "material": draw(MATERIALS | st.none()),
        "available_at": draw(sometimes(moments(), 2)),
        "treatments": draw(sometimes(st.lists(TREATMENTS, max_size=2), 5)),
    }
    if fields["length_m"] and draw(st.booleans()):
        fields |= {"weight_kg": None, "thickness_mm": None}
    return Coil.model_validate(fields)


LINE_LIMITS = [
    {"max_thickness_mm": 2, "max_strips": 4, "edge_trim_mm": 7.5},
    {"max_thickness_mm": 0.35, "max_strips": 21, "edge_trim_mm": 4},
]
RATES = {
    "coil_per_m2": one_of(0, 0.3, 55),
    "unfilled_per_m2": one_of(0, 0.7, 3.3),
    "inventory_per_m2_day": one_of(0, 0.0006, 0.2),
    "tardiness_per_m2_day": one_of(0, 0.72, 90),
    "shortfall_per_m2": one_of(0, 0.5, 1000, 10**6),
}
SETTINGS = st.fixed_dictionaries(
    {},
    optional={
        "max_strips": one_of(5, 1, 2, 40),
        "edge_trim_mm": one_of(10, 0.8, 350),
        "line_limits": st.just(LINE_LIMITS),
        "length_step_m": one_of(1, 0.1, 0.3048, 25),
        "min_level_m": one_of(10, 0.0005, 45.5),
        "density_kg_m3": one_of(2700, 7930.5),
        "time_zone": one_of("Europe/Berlin", "America/St_Johns", "Pacific/Kiritimati"),
        "costs": st.fixed_dictionaries({}, optional=RATES),
    },
)


@st.composite
def problems(draw, max_orders=7, max_coils=8):
    """One in several has no orders or no coils."""
    order_count = draw(one_of(*range(max_orders, -1, -1)))
    coil_count = draw(one_of(*range(max_coils, -1, -1)))
    return Problem(
        now=NOW,
        settings=draw(SETTINGS),
        orders=[draw(orders(f"00{number}/10")) for number in range(order_count)],
        coils=[draw(coils(f"C{number}")) for number in range(coil_count)],
    )


def random_runs(family, rng, tries=4):
    """Valid by construction, and with no regard for cost."""
    wanted = [demand.most for demand in family.orders]
    runs = []
    for coil, stock in enumerate(family.coils):
        suited = [order for order, cost in enumerate(family.timing_cost[coil]) if math.isfinite(cost)]
        treatment = family.orders[rng.choice(suited)].treatment
        suited = [order for order in suited if family.orders[order].treatment == treatment]
        room = stock.length
        for _ in range(tries):
            picks = rng.choices(suited, k=rng.randint(1, min(4, stock.max_strips)))
            strips = tuple((order, picks.count(order)) for order in sorted(set(picks)))
            shortest = max(family.orders[order].shortest for order in picks)
            longest = min(family.orders[order].longest for order in picks)
            most = min(room, *(wanted[order] // count for order, count in strips))
            if sum(family.orders[order].width for order in picks) > stock.width or shortest > min(longest, most):
                continue
            levels = rng.randint(1, min(5, most // shortest))
            length = rng.choice(
                [min(most, levels * longest), rng.randint(levels * shortest, min(most, levels * longest))]
            )
            runs.append(Run(coil, strips, levels, length))
            room -= length
            for order, count in strips:
                wanted[order] -= count * length
    return runs
