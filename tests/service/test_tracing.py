"""An event's trace context and correlation id reach its log lines and its answer."""

import json

import pytest
from structlog.testing import capture_logs

from service.messages import Message
from service.tracing import read_trace
from tests.builders import event
from tests.service.mill import Mill

PARENT, OTHER = (f"00-{digit * 32}-{digit * 16}-01" for digit in "ab")
TRACE = {"traceparent": PARENT, "tracestate": "mes=1", "correlationid": "shift-7"}


def last_trace(mill):
    return {name: value for name, value in json.loads(mill.store.outbox()[-1].body).items() if name in TRACE}


def test_a_plan_carries_the_trace_of_its_last_event_even_after_a_restart():
    mill = Mill()
    with capture_logs() as logs:
        mill.send("replan.requested", traceparent=OTHER)
        mill.send("replan.requested", **TRACE)
        mill.restart()
        mill.plan()
    assert last_trace(mill) == TRACE
    traced = [
        entry["event"] for entry in logs if entry.get("correlation_id") == "shift-7" and entry["traceparent"] == PARENT
    ]
    assert traced == ["event_taken", "plan_stored"]
    mill.send("replan.requested")
    mill.plan()
    assert last_trace(mill) == {}


def test_the_rejection_of_an_unreadable_body_carries_the_transports_trace():
    mill = Mill()
    mill.plant.take([Message(b"{", headers={"traceparent": PARENT, "tracestate": "mes=1"}, correlation_id="shift-7")])
    assert last_trace(mill) == TRACE


def test_the_events_own_trace_wins():
    (receipt,) = Mill().plant.take(
        [Message(event("replan.requested", **TRACE), None, {"traceparent": OTHER}, b"", "x")]
    )
    assert receipt.event.trace == TRACE


@pytest.mark.parametrize(
    "attributes",
    [
        {"traceparent": PARENT + "\n"},
        {"traceparent": f"00-{'0' * 32}-{'a' * 16}-01", "tracestate": "mes=1"},
        {"traceparent": 7, "correlationid": 7},
        {"correlationid": "ß" * 128},
        {"correlationid": "a\r\nb"},
        {"correlationid": "\ud800"},
    ],
)
def test_what_is_malformed_is_left_out(attributes):
    assert read_trace(attributes, {}, None) == {}
