"""W3C trace context and a correlation id, carried from an event to its log lines and to its answer."""

import re
from collections.abc import Mapping

Trace = dict[str, str]
"""By the names of the CloudEvents extension attributes."""

TRACEPARENT, TRACESTATE, CORRELATION_ID = "traceparent", "tracestate", "correlationid"

_IN_LOGS = {TRACEPARENT: "traceparent", CORRELATION_ID: "correlation_id"}
_TRACEPARENT = re.compile(r"(?!ff)[0-9a-f]{2}-(?!0{32})[0-9a-f]{32}-(?!0{16})[0-9a-f]{16}-[0-9a-f]{2}(-[!-~]{0,200})?")
_TRACESTATE = re.compile(r"[ -~]{1,512}")
_MAX_CORRELATION_BYTES = 255
"""What AMQP's property holds."""


def read_trace(attributes: Mapping[str, object], headers: Mapping[str, object], correlation_id: object) -> Trace:
    """The event's own attributes win over the transport's. What is malformed is left out, and is no error."""
    trace: Trace = {}
    for carrier in (attributes, headers):
        if isinstance(parent := carrier.get(TRACEPARENT), str) and _TRACEPARENT.fullmatch(parent):
            trace[TRACEPARENT] = parent
            if isinstance(state := carrier.get(TRACESTATE), str) and _TRACESTATE.fullmatch(state):
                trace[TRACESTATE] = state
            break
    for given in (attributes.get(CORRELATION_ID), correlation_id):
        if isinstance(given, str) and given.isprintable() and 0 < len(given.encode()) <= _MAX_CORRELATION_BYTES:
            trace[CORRELATION_ID] = given
            break
    return trace


def log_fields(trace: Mapping[str, str]) -> dict[str, str]:
    return {_IN_LOGS[name]: value for name, value in trace.items() if name in _IN_LOGS} if trace else {}
