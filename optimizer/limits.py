"""When a search ends, and what it tells its caller on the way."""

import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from threading import Event


@dataclass(frozen=True)
class Limit:
    """A search ends at the first of these that is met, or sooner on a proof of optimality."""

    seconds: float | None = None
    """Wall time from the call to its return."""
    work: float | None = None
    """Deterministic work. Alone, it gives the same plan on every run and any number of cores."""
    stop: Event = field(default_factory=Event)
    """Set it from any thread to get the best plan so far."""
    drops_on_stop: bool = False
    """The caller has no use for a stopped search. It gets its warm start back, as it was, with no time lost."""

    @property
    def is_dropped(self) -> bool:
        return self.drops_on_stop and self.stop.is_set()

    def part(self, share: float) -> "Limit":
        return replace(self, seconds=self.seconds and self.seconds * share, work=self.work and self.work * share)

    def since(self, started: float) -> "Limit":
        """With what is left of the seconds, if they began at that monotonic time."""
        if self.seconds is None:
            return self
        return replace(self, seconds=max(0.0, self.seconds - (time.monotonic() - started)))

    def __post_init__(self) -> None:
        if self.seconds is None and self.work is None:
            raise ValueError("a limit needs seconds or work")


@dataclass(frozen=True)
class Progress:
    """The best cost and the proven bound at one moment of a search."""

    seconds: float
    cost: float
    bound: float


OnProgress = Callable[[Progress], None]
