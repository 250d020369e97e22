"""What the service needs from outside: a store, a solver, and something that watches it."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from datetime import datetime
from enum import StrEnum
from typing import Protocol

from optimizer.coils.limits import Limit
from schemas import Plan, Problem
from service.horizon import Archive
from service.messages import Outgoing
from service.records import CoilRecord, OrderRecord, Status

EventKey = tuple[str, str]
"""Source and id."""


class StoreFailed(Exception):
    """The store could not be read or written. The same call may work later."""


class SolverFailed(Exception):
    """The solver crashed, hung, or gave a plan that breaks a rule."""


@dataclass(frozen=True)
class Commit:
    """Stored whole or not at all."""

    at: datetime
    before: Status
    """The commit fails unless the stored status is still this one, so two writers never overwrite each other."""
    after: Status
    orders: Sequence[OrderRecord] = ()
    coils: Sequence[CoilRecord] = ()
    seen: Collection[EventKey] = ()
    plan: tuple[Plan, Problem] | None = None
    outgoing: Sequence[Outgoing] = ()


class Store(Archive, Protocol):
    """One plant's state. Every method may raise StoreFailed."""

    def load(self) -> tuple[Status, list[OrderRecord], list[CoilRecord]]:
        """The status, and the open records."""

    def seen(self, keys: Collection[EventKey]) -> set[EventKey]: ...

    def commit(self, commit: Commit) -> None: ...

    def problem(self, plan_id: str) -> Problem | None: ...

    def outbox(self) -> list[Outgoing]:
        """The oldest messages that are not yet sent, in order."""

    def mark_sent(self, message_id: str) -> None: ...


class Solver(Protocol):
    """The optimizer's Planner, in this process or another."""

    def repair(self, problem: Problem, previous: Plan, limit: Limit, /) -> Plan: ...

    def solve(self, problem: Problem, limit: Limit, /, *, warm_start: Plan | None = None) -> Plan: ...


class Outcome(StrEnum):
    APPLIED = "applied"
    DUPLICATE = "duplicate"
    STALE = "stale"
    REJECTED = "rejected"


class Monitor:
    """Is told what happens. This one does nothing with it."""

    def event_taken(self, name: str | None, outcome: Outcome, unknown_fields: int) -> None:
        """The name is None for a message that could not be read."""

    def plan_stored(self, plan: Plan, waited_seconds: float | None) -> None:
        """With how long the oldest event that it answers has waited, if it answers any."""

    def solver_ran(self, phase: str, seconds: float) -> None: ...

    def planning_failed(self) -> None: ...
