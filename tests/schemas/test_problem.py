"""What orders, coils, settings and problems accept, and what they say when they don't."""

import json
from datetime import UTC, date, datetime
from decimal import Decimal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from schemas import Coil, Order, Problem, Settings
from schemas.reading import BadInput, unknown_fields, validate
from schemas.values import resolve
from tests.builders import coil, order, problem

LINE = {"id": "L1", "speed_m_per_min": 100}
ORDER = {"id": "A", "width_mm": 250, "min_area_m2": 100, "max_area_m2": 120}
NO_AREA = {"min_area_m2": None, "max_area_m2": None}


def error_of(model, fields):
    with pytest.raises(BadInput) as refusal:
        validate(model, fields)
    return str(refusal.value)


@pytest.mark.parametrize("written", [304.8, 304.79999999999995, 304.80000000000007, "304.8"])
def test_a_width_is_exact_whatever_float_noise_the_sender_added(written):
    assert 4 * order(width_mm=written).width_mm == Decimal("1219.2")


def test_a_sixty_fourth_of_an_inch_is_kept():
    assert order(width_mm=0.396875).width_mm == Decimal("0.396875")


@settings(derandomize=True)
@given(st.floats(0.001, 100_000), st.floats(1e-9, 1e9))
def test_measures_come_back_from_json_unchanged_and_as_numbers(width_mm, area_m2):
    before = problem([order(width_mm=width_mm, min_area_m2=0, max_area_m2=area_m2)], [coil()])
    written = before.model_dump_json()
    assert Problem.model_validate_json(written) == before
    assert json.loads(written)["orders"][0]["max_area_m2"] == area_m2


def test_a_null_is_a_missing_field():
    assert order(priority=None, treatment=None, version=None) == order()


def test_piece_limits_that_contradict_are_accepted():
    assert order(min_length_m=90, max_length_m=10).min_length_m == 90


@pytest.mark.parametrize(
    ("fields", "error"),
    [
        ({"id": 42}, "id: must be text, in quotes (got 42)"),
        ({"id": ""}, "id: must not be empty"),
        ({"id": "a\0"}, "id: must not contain a NUL"),
        ({"id": "\ud800"}, "id: must be valid Unicode"),
        ({"width_mm": None}, "width_mm: is required"),
        ({"width_mm": 0}, "width_mm: must be greater than or equal to 0.001 (got 0)"),
        ({"width_mm": 1e9}, "width_mm: must be less than or equal to 100000"),
        ({"width_mm": float("nan")}, "width_mm: must be a finite number"),
        ({"width_mm": 10**400}, "width_mm: must be a finite number"),
        ({"width_mm": True}, "width_mm: must be a number"),
        ({"width_mm": "12,5"}, "width_mm: must be a number, with a point"),
        ({"version": 1.5}, "version: must be a whole number"),
        ({"due": "02.03.2026"}, "due: must be a time such as"),
        ({"due": 1767592800}, "due: must be a time such as"),
        ({"due": "2026-02-30"}, "due: day"),
        ({"due": "9999-12-31"}, "due: must be in the years 1970 to 2200"),
        ({"min_area_m2": 121}, "min_area_m2: must not be above max_area_m2"),
        ({"max_area_m2": None}, "max_area_m2: is required with min_area_m2"),
        (NO_AREA, "min_area_m2: an order needs a quantity"),
        ({"min_pieces": 1, "max_pieces": 2}, "min_pieces: the quantity is already given"),
        (NO_AREA | {"min_weight_kg": 1, "max_weight_kg": 2}, "thickness_mm: is required with max_weight_kg"),
        (NO_AREA | {"min_pieces": 1, "max_pieces": 2}, "min_length_m: a quantity in pieces needs"),
        ({"thickness_mm": 1, "max_outer_diameter_mm": 900}, "inner_diameter_mm: is required"),
        ({"thickness_mm": 1, "produced_area_m2": 1, "produced_weight_kg": 1}, "produced_weight_kg: production is"),
    ],
)
def test_a_bad_order_is_refused_with_its_field_and_cause(fields, error):
    assert error_of(Order, ORDER | fields).startswith(error)


def test_a_coil_needs_a_length_or_what_gives_one():
    assert error_of(Coil, {"id": "C", "width_mm": 900}).startswith("length_m:")
    assert error_of(Coil, {"id": "C", "width_mm": 900, "weight_kg": 5}).startswith("thickness_mm:")


@pytest.mark.parametrize(
    ("fields", "error"),
    [
        ({"safety_lead_hours": 4}, "timing: must be scheduled"),
        ({"timing": "on_arrival", "lines": [LINE]}, "timing: must be scheduled"),
        ({"lines": [LINE, LINE]}, "lines: two lines have the same id"),
        ({"lines": [LINE | {"min_width_mm": 9, "max_width_mm": 8}]}, "lines[0].min_width_mm: must not be above"),
        ({"lines": [LINE | {"shifts": [{"start": "6", "end": "14:00"}]}]}, "lines[0].shifts[0].start: must be a time"),
        ({"lines": [LINE | {"holidays": [45000]}]}, "lines[0].holidays[0]: must be a date"),
        ({"max_trim_percent": 101}, "max_trim_percent: must be less than or equal to 100"),
        ({"max_strip": 9}, "unknown setting 'max_strip'; did you mean max_strips?"),
        ({"time_zone": "../Berlin"}, "time_zone: must be an IANA time zone"),
        ({"line_limits": [{"max_thickness_mm": 2, "max_strips": 9}]}, "line_limits[0].edge_trim_mm: is required"),
    ],
)
def test_a_setting_that_would_have_no_effect_is_refused(fields, error):
    assert error_of(Settings, fields).startswith(error)


def test_an_id_is_used_once():
    fields = {"now": "2026-03-02", "orders": [ORDER, ORDER], "coils": []}
    assert error_of(Problem, fields) == "orders: id 'A' is used more than once"


def test_a_bad_now_is_named():
    assert error_of(Problem, {"now": "soon", "orders": [], "coils": []}).startswith("now: must be a time")


def test_times_without_an_offset_are_read_in_the_plants_zone():
    local = problem([order(due="2026-03-29")], [], now="2026-03-02T07:00", time_zone="Europe/Berlin")
    assert local.now == datetime(2026, 3, 2, 6, tzinfo=UTC)
    assert local.orders[0].due == date(2026, 3, 29)
    # The clocks go forward on that day.
    assert resolve(local.orders[0].due, "Europe/Berlin", end_of_day=True) == datetime(2026, 3, 29, 22, tzinfo=UTC)


def test_unknown_fields_are_found_at_any_depth():
    fields = {"colour": 1, "orders": [ORDER | {"customer": "x"}], "coils": None}
    assert list(unknown_fields(Problem, fields)) == ["colour", "orders.customer"]
