"""A pipe between two processes that does not send again what both ends still have from the last exchange.

An event leaves most orders, coils and cuts as they were. They keep their identity on both sides, which also lets the
check and the readouts see at a glance what is unchanged.
"""

import io
import pickle
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, count
from multiprocessing.connection import Connection
from typing import Any

from schemas import Plan, Problem


@dataclass
class _Shared:
    """It is listed only for the next message, since somebody may be waiting for the last."""

    problem: Problem | None = None
    plans: tuple[Plan, ...] = ()

    @cached_property
    def parts(self) -> list[object]:
        if (problem := self.problem) is None:
            return []
        cuts = [*(problem.published or ()), *(cut for plan in self.plans for cut in plan.coils)]
        # A cut whose time has moved is a new object with the same parts.
        parts = [cut.levels for cut in cuts], [cut.returns for cut in cuts], [cut.usage or cut for cut in cuts]
        rows = problem.orders, problem.coils, *(plan.orders for plan in self.plans)
        return list(chain(self.plans, [problem.settings], *rows, cuts, *parts))

    @cached_property
    def numbers(self) -> dict[int, int]:
        return dict(zip(map(id, self.parts), count()))


class SharedPipe:
    def __init__(self, connection: Connection) -> None:
        self.connection = connection
        self._shared = _Shared()

    def share(self, problem: Problem, *plans: Plan | None) -> None:
        """Both ends call this with the same contents, before the next message is sent."""
        self._shared = _Shared(problem, tuple(filter(None, plans)))

    def send(self, message: object, then_share: tuple[Problem, Plan | None, Plan] | None = None) -> None:
        """Shares before the message leaves, since another thread may receive the reply at once."""
        numbers, written = self._shared.numbers, io.BytesIO()

        class Pickler(pickle.Pickler):
            def persistent_id(self, part: object) -> int | None:
                return numbers.get(id(part))

        Pickler(written, pickle.HIGHEST_PROTOCOL).dump(message)
        if then_share:
            self.share(*then_share)
        self.connection.send_bytes(written.getbuffer())

    def receive(self) -> Any:
        received = io.BytesIO(self.connection.recv_bytes())
        shared = self._shared

        class Unpickler(pickle.Unpickler):
            def persistent_load(self, number: int) -> object:
                return shared.parts[number]

        return Unpickler(received).load()
