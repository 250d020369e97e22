"""When a coil or a plate may be cut, when that costs least, and how late it is."""

import math
from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import NamedTuple

from schemas import Settings

MICROSECONDS_A_DAY = 86_400_000_000
_MICROSECOND = timedelta(microseconds=1)
DAY = timedelta(days=1)
_CLOCK_TOLERANCE = timedelta(seconds=1)
"""A plan's times may be written in whole seconds."""


class Deadline(NamedTuple):
    """What one order's pieces on a coil or a plate cost for each day before, and after, its due time."""

    due: datetime
    early_cost: float
    late_cost: float


def cheapest_time(earliest: datetime, deadlines: Sequence[Deadline], settings: Settings) -> datetime:
    """The first time at which waiting stops saving, less the safety lead, and not before the metal is there.

    The cost is convex in the time, and its slope rises only at due times.
    """
    best, rising = earliest, 0.0
    for passed, deadline in enumerate(deadlines):
        if rising >= sum(waiting.early_cost for waiting in deadlines[passed:]):
            break
        best, rising = deadline.due, rising + deadline.late_cost
    return max(earliest, best - timedelta(hours=float(settings.safety_lead_hours)))


def microseconds_between(start: datetime, end: datetime) -> int:
    return (end - start) // _MICROSECOND


def days_late(ready_at: datetime, due: datetime | None) -> float | None:
    """Rounded up, so that a minute late never reads as on time."""
    return None if due is None else max(0, math.ceil((ready_at - due) / DAY * 1000)) / 1000


def timing_fault(cut_at: datetime, earliest: datetime, settings: Settings) -> str | None:
    wait = cut_at - earliest
    if wait < -_CLOCK_TOLERANCE or (wait > _CLOCK_TOLERANCE and settings.timing == "on_arrival"):
        when = "before it is there" if cut_at < earliest else "and not on arrival"
        return f"is cut at {cut_at.isoformat()}, {when}; it is available at {earliest.isoformat()}"
    return None
