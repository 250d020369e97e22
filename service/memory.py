"""A store in memory, for runs that keep nothing: `replay` and `demo`."""

from collections.abc import Collection

from schemas import Plan, Problem
from service.messages import Outgoing
from service.ports import Commit, EventKey, StoreFailed
from service.records import CoilRecord, OrderRecord, Status


class MemoryStore:
    def __init__(self) -> None:
        self._status = Status()
        self._orders: dict[str, OrderRecord] = {}
        self._coils: dict[str, CoilRecord] = {}
        self._seen: set[EventKey] = set()
        self._plans: dict[str | None, Plan] = {}
        self._problems: dict[str | None, Problem] = {}
        self._outbox: dict[str, Outgoing] = {}

    def load(self) -> tuple[Status, list[OrderRecord], list[CoilRecord]]:
        orders = [record for record in self._orders.values() if record.is_open]
        coils = [record for record in self._coils.values() if record.is_open]
        return self._status, orders, coils

    def order(self, order_id: str) -> OrderRecord | None:
        return self._orders.get(order_id)

    def coil(self, coil_id: str) -> CoilRecord | None:
        return self._coils.get(coil_id)

    def plan(self, plan_id: str) -> Plan | None:
        return self._plans.get(plan_id)

    def problem(self, plan_id: str) -> Problem | None:
        return self._problems.get(plan_id)

    def seen(self, keys: Collection[EventKey]) -> set[EventKey]:
        return self._seen.intersection(keys)

    def commit(self, commit: Commit) -> None:
        if commit.before != self._status:
            raise StoreFailed("another writer has changed this plant")
        self._status = commit.after
        self._orders.update((record.id, record) for record in commit.orders)
        self._coils.update((record.id, record) for record in commit.coils)
        self._seen.update(commit.seen)
        self._outbox.update((message.id, message) for message in commit.outgoing)
        if commit.plan:
            plan, problem = commit.plan
            self._plans[plan.plan_id], self._problems[plan.plan_id] = plan, problem

    def outbox(self) -> list[Outgoing]:
        return list(self._outbox.values())

    def mark_sent(self, message_id: str) -> None:
        self._outbox.pop(message_id, None)
