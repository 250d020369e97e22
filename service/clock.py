"""The time of day, for a service whose rules compare times."""

import threading
from collections.abc import Callable
from datetime import UTC, datetime, timedelta

_TICK = timedelta(microseconds=1)
LONGEST_STEP = timedelta(days=1)


class SteadyClock:
    """Every reading is later than the one before, so a snapshot with no time of its own never looks old.

    After a step back it all but stands still until the system's clock has caught up. A step of more than a day is
    taken as the correction of a wrong date, and is followed.
    """

    def __init__(self, read: Callable[[], datetime] = lambda: datetime.now(UTC)) -> None:
        self._read = read
        self._last = datetime.min.replace(tzinfo=UTC)
        self._lock = threading.Lock()

    def __call__(self) -> datetime:
        now = self._read()
        with self._lock:
            self._last = self._last + _TICK if now <= self._last <= now + LONGEST_STEP else now
            return self._last

    def go_on_from(self, moment: datetime) -> None:
        """For a time that an earlier run, or another replica, has used."""
        with self._lock:
            self._last = max(self._last, moment)
