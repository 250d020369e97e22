"""What is too large or makes no sense is refused clearly and in bounded memory, and the rest goes on."""

import json
import os
import random
import re
import subprocess
import sys

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from structlog.testing import capture_logs

from devtools.chaos.stream import Stream
from service.limits import MAX_DEPTH, MAX_ROW_VALUES, Capacity
from service.messages import Message
from service.plant import Plant
from service.ports import Outcome
from tests.builders import NOW, coil, event, order
from tests.service.mill import Mill

ORDER = {"id": "X", "width_mm": 250, "min_area_m2": 100, "max_area_m2": 120}
PIECES = {"id": "X", "width_mm": 250, "min_length_m": 1, "max_length_m": 1, "min_pieces": 1}


def nested(depth):
    return json.loads("[" * depth + "]" * depth)


def with_raw(field, raw):
    return event("order.upserted", ORDER | {field: "RAW"}).replace(b'"RAW"', raw)


@pytest.fixture
def mill():
    mill = Mill()
    mill.send("snapshot.taken", {"orders": [order()], "coils": [coil()]})
    return mill


@pytest.mark.parametrize(
    ("body", "error"),
    [
        (with_raw("width_mm", b"NaN"), "data.width_mm: must be a finite number"),
        (with_raw("width_mm", b"1e999"), "data.width_mm: must be a finite number"),
        (with_raw("width_mm", b"9" * 400), "data.width_mm: must be a finite number"),
        (with_raw("width_mm", b"-1"), "data.width_mm: must be greater than or equal to 0.001"),
        (with_raw("width_mm", b"0"), "data.width_mm: must be greater than or equal to 0.001"),
        (with_raw("width_mm", b"100001"), "data.width_mm: must be less than or equal to 100000"),
        (with_raw("id", rb'"a\u0000"'), "data.id: must not contain a NUL"),
        (with_raw("id", rb'"a\ud800"'), "data.id: must be valid Unicode"),
        (with_raw("id", b'"%s"' % (b"x" * 256)), "data.id: String should have at most 255"),
        (with_raw("id", '"Größe"'.encode("cp1252")), "body: line 1 is not valid Unicode"),
        (with_raw("due", b'"9999-12-31"'), "data.due: must be in the years 1970 to 2200"),
        (event("order.upserted", PIECES | {"max_pieces": 10**9}), "data.max_pieces: must be less than or equal to"),
        (event("order.upserted", ORDER | {"more": nested(MAX_DEPTH - 1)}), "body: the JSON is nested too deeply"),
        (event("coil.cut", {"id": "C1", "pieces": [1] * MAX_ROW_VALUES}), "data: holds more than 20,000 values"),
        (event("snapshot.taken", {"orders": [1] * 200_001, "coils": []}), "data: a snapshot may have at most 200,000"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_past_a_limit_the_field_and_the_cause_are_named_and_nothing_changes(mill, body, error):
    before = mill.plant.view()
    (receipt,) = mill.plant.take([Message(body)])
    assert (receipt.outcome, str(receipt.errors[0])[: len(error)]) == (Outcome.REJECTED, error)
    assert (mill.plant.view(), mill.sent("dead")) == (before, [body])


@pytest.mark.parametrize(
    "extreme",
    [
        ORDER | {"width_mm": 0.001},
        ORDER | {"min_area_m2": 10**9, "max_area_m2": 10**9, "priority": 10**4, "due": "1970-01-01"},
        PIECES | {"max_pieces": 10**7, "min_length_m": 0.001, "max_length_m": 0.001},
        ORDER | {"due": "2200-12-31", "more": nested(MAX_DEPTH - 2)},
    ],
)
def test_an_order_at_a_limit_is_planned_with_the_others(mill, extreme):
    mill.send("coil.upserted", coil("C2"))
    assert mill.send("order.upserted", extreme).outcome is Outcome.APPLIED
    assert [row.order_id for row in mill.plan().orders] == ["A", "X"]


def test_a_full_horizon_refuses_new_rows_and_takes_changes_and_facts(mill):
    mill.plant = Plant("mill", mill.plant.view().problem.settings, mill.store, lambda: NOW, capacity=Capacity(1, 1))
    outcomes = [
        mill.send(*sent).outcome.value
        for sent in (
            ("order.upserted", order("B")),
            ("coil.upserted", coil("C2")),
            ("snapshot.taken", {"orders": [order("B"), order("C")], "coils": []}),
            ("order.upserted", order("A", width_mm=200)),
            ("coil.cut", {"id": "C1", "pieces": [], "remnants": [coil("R1"), coil("R2")]}),
        )
    ]
    assert outcomes == ["rejected"] * 3 + ["applied"] * 2
    assert mill.sent("event.rejected")[0]["errors"][0]["message"].endswith("COILPLAN_MAX_OPEN_ORDERS is 1")


BOMBS = """
import json, resource, sys
from service.messages import Message, decode
from schemas.reading import BadInput
from tests.builders import NOW, event

def repeated(name, data, item, times):
    return event(name, data).replace(b'"RAW"', (item + b",") * (times - 1) + item)

held = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize() if sys.platform == "linux" else 0
if held:
    resource.setrlimit(resource.RLIMIT_AS, (held + 256 * 2**20,) * 2)
snapshot, cut = {"orders": ["RAW"], "coils": []}, {"id": "C", "remnants": ["RAW"]}
for bomb in (
    ("snapshot.taken", snapshot, b"{}", 5_000_000),
    ("snapshot.taken", snapshot, b"{}", 490_000),
    ("snapshot.taken", snapshot, b"7", 200_000),
    ("coil.cut", cut, b"7", 990_000),
    ("coil.cut", cut, b"{}", 19_990),
    ("coil.cut", cut, b"[" * 900 + b"]" * 900, 1000),
):
    try:
        print(len(decode(Message(repeated(*bomb)), NOW, "UTC").bad_rows.errors), "errors")
    except BadInput as bad:
        print(bad.errors[0])
"""


def test_messages_that_swell_when_they_are_read_are_refused_within_256_mib():
    ran = subprocess.run([sys.executable, "-c", BOMBS], capture_output=True, text=True, check=False)
    assert (ran.stdout.splitlines(), ran.stderr) == (
        [
            "body: holds more than 1,000,000 values; a snapshot can be sent in parts",
            "data: a snapshot may have at most 200,000 rows (got 490,000)",
            "100 errors",
            "data: holds more than 20,000 values",
            "data.remnants[0].id: is required",
            "body: the JSON is nested too deeply: more than 32 levels",
        ],
        "",
    )


SAMPLES = [sent.body for sent, _ in zip(Stream(0, timed=True), range(60), strict=False)]
TOKENS = [
    b"NaN",
    b"-0",
    b"1e999",
    b"1e-999",
    b"null",
    b"true",
    b"[]",
    b"{}",
    b'"\\ud800"',
    b'"\\u0000"',
    b'""',
    b"\xff",
]
TOKENS += [b'"9999-12-31T23:59:59-23:59"', b'"2026-02-30"', b'"2026-03-02T06:00+99:99"', b'"1e3"', b"9" * 30, b'"\\n"']


def mutate(body, draw):
    """Mostly one whole value or name for another, so that the result gets past the JSON parser."""
    if draw.random() < 0.2:
        at = draw.randrange(len(body))
        return body[:at] + draw.randbytes(draw.randrange(3)) + body[at + draw.randrange(3) :]
    tokens = list(re.finditer(rb'"[^"]*"|[\d.-]+', body))
    token = draw.choice(tokens)
    return (
        body[: token.start()]
        + draw.choice([*TOKENS, *(each[0] for each in draw.sample(tokens, 6))])
        + body[token.end() :]
    )


@pytest.mark.parametrize("seed", range(int(os.environ.get("COILPLAN_TEST_FUZZ_SEEDS", "1"))))
def test_no_mutation_of_an_event_crashes_the_plant_or_spoils_its_horizon(seed):
    draw, mill = random.Random(seed), Mill()
    with capture_logs() as logs:
        for number in range(2000):
            body = draw.choice(SAMPLES).replace(b'"id": "e', b'"id": "%d-' % number, 1)
            mill.plant.take([Message(mutate(body, draw))])
    assert [entry for entry in logs if entry["event"] == "event_crashed"] == []
    assert 100 < mill.plant.view().status.revision < 1900
    assert all(json.loads(message.body) for message in mill.store.outbox() if message.name != "dead")
    assert mill.plan().sequence == 1


HEADERS = st.dictionaries(
    st.sampled_from(
        ["ce-id", "ce-source", "ce-type", "ce-time", "ce-data", "ce-traceparent", "ce-correlationid", "ce-"]
    ),
    st.text() | st.binary() | st.integers() | st.floats() | st.decimals() | st.datetimes() | st.lists(st.none()),
    max_size=2,
)


@settings(derandomize=True, max_examples=200, deadline=None)
@given(HEADERS, st.binary(max_size=8) | st.just(b"{}"))
def test_no_header_crashes_the_plant(noise, body):
    sound = {"ce-specversion": "1.0", "ce-id": "e", "ce-source": "s", "ce-type": "coilplan.replan.requested.v1"}
    (receipt,) = Mill().plant.take([Message(body, headers=sound | noise)])
    assert not any("coilplan failed" in error.message for error in receipt.errors)
    assert receipt.errors or json.loads(receipt.event.text)["id"] == receipt.event.id
