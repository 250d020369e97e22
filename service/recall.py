"""Reads the closed records that a batch will ask for in one go, and not with a query for each event."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager

from schemas import Coil, Order, Plan
from schemas.events import CoilCut, CoilWithdrawn, OrderCancelled, SnapshotTaken
from service.horizon import Horizon
from service.messages import Event
from service.ports import Store
from service.records import CoilRecord, OrderRecord


class Recall:
    """The horizon's archive. What was not foreseen is read from the store when it is asked for."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self._orders: dict[str, OrderRecord | None] = {}
        self._coils: dict[str, CoilRecord | None] = {}
        self._plan: Plan | None = None

    def order(self, order_id: str) -> OrderRecord | None:
        return self._orders[order_id] if order_id in self._orders else self._store.order(order_id)

    def coil(self, coil_id: str) -> CoilRecord | None:
        return self._coils[coil_id] if coil_id in self._coils else self._store.coil(coil_id)

    def plan(self, plan_id: str) -> Plan | None:
        if self._plan is None or self._plan.plan_id != plan_id:
            self._plan = self._store.plan(plan_id)
        return self._plan

    @contextmanager
    def foreseeing(self, horizon: Horizon, order_ids: Iterable[str], coil_ids: Iterable[str]) -> Iterator[None]:
        """Nothing may be committed inside, or what was read here would be out of date."""
        outer = self._orders, self._coils
        closed_orders = [name for name in order_ids if not horizon.orders.is_open(name)]
        closed_coils = [name for name in coil_ids if not horizon.coils.is_open(name)]
        try:
            self._orders = {**dict.fromkeys(closed_orders), **self._store.orders(closed_orders)}
            self._coils = {**dict.fromkeys(closed_coils), **self._store.coils(closed_coils)}
            yield
        finally:
            self._orders, self._coils = outer
            self._plan = None


def named_in(events: Sequence[Event]) -> tuple[set[str], set[str]]:
    """The ids of orders, and those of coils."""
    order_ids: set[str] = set()
    coil_ids: set[str] = set()
    for event in events:
        match event.data:
            case Order(id=name) | OrderCancelled(id=name):
                order_ids.add(name)
            case Coil(id=name) | CoilWithdrawn(id=name):
                coil_ids.add(name)
            case CoilCut() as cut:
                order_ids.update(piece.order_id for piece in cut.pieces or ())
                coil_ids.update((cut.id, *(remnant.id for remnant in cut.remnants or ())))
            case SnapshotTaken(parts=1) as snapshot:
                order_ids.update(row.id for row in snapshot.orders)
                coil_ids.update(row.id for row in snapshot.coils)
    return order_ids, coil_ids
