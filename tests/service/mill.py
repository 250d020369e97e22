"""A plant on a clock that tests move, with short ways to send it events and to read what is open."""

import json
from datetime import timedelta
from typing import Any

from optimizer.limits import Limit
from optimizer.planner import Planner
from schemas import Plan, Problem, Settings
from service.memory import MemoryStore
from service.messages import DEAD, Message
from service.plant import Plant, Receipt
from service.ports import Store
from tests.builders import NOW, event

LITTLE_WORK = 0.02


def quick_plan(problem: Problem, warm_start: Plan | None = None) -> Plan:
    return Planner().solve(problem, Limit(work=LITTLE_WORK), warm_start)


class Mill:
    def __init__(self, store: Store | None = None, look_ahead: timedelta | None = None, **settings: Any) -> None:
        self.now = NOW
        self.store = store or MemoryStore()
        self._arguments = "mill", Settings(**settings), self.store, lambda: self.now, look_ahead
        self.restart()

    def restart(self) -> None:
        self.plant = Plant(*self._arguments)

    def send(self, name: str, data: Any = None, **attributes: Any) -> Receipt:
        return self.plant.take([Message(event(name, data, **attributes))])[0]

    def plan(self) -> Plan:
        view = self.plant.view()
        return self.plant.publish(quick_plan(view.problem), view)

    def open_m2(self, order_id: str = "A") -> tuple[float, float] | None:
        for order in self.plant.view().problem.orders:
            if order.id == order_id:
                return float(order.min_area_m2), float(order.max_area_m2)
        return None

    def order_ids(self) -> list[str]:
        return [order.id for order in self.plant.view().problem.orders]

    def free_coil_ids(self) -> list[str]:
        return [coil.id for coil in self.plant.view().problem.coils]

    def warning_codes(self) -> list[str]:
        return [warning.code for warning in self.plant.view().warnings]

    def sent(self, name: str) -> list[Any]:
        """The `data` of each event of this name in the outbox, or the body of each dead letter."""
        bodies = [message.body for message in self.store.outbox() if message.name == name]
        return bodies if name == DEAD else [json.loads(body)["data"] for body in bodies]
