"""Runs what-ifs one at a time, in a process of their own that gives way to live planning."""

import os
import threading
from collections.abc import Callable
from functools import partial

from adapters.worker import SolverProcess, make_planner
from optimizer.coils.limits import Limit
from schemas import Plan
from service.ports import Solver, SolverFailed
from service.view import View
from service.what_if import Answer, Question, answer

_NICENESS = 7
"""A fifth of a live search thread's share of a busy processor. With much less, its seconds would buy no search."""
_GRACE_SECONDS = 30


class Occupied(Exception):
    """Another what-if is running."""


def _make_humble_planner(seed: int) -> Solver:
    os.nice(_NICENESS)
    return make_planner(seed, workers=1)


class Sandbox:
    """The process starts with the first what-if."""

    def __init__(self, seconds: float, seed: int) -> None:
        self._seconds, self._seed = seconds, seed
        self._turn, self._life = threading.Lock(), threading.Lock()
        self._solver: SolverProcess | None = None
        self._closed = False

    def ask(self, question: Question, today: Callable[[], tuple[View, Plan]]) -> Answer:
        if not self._turn.acquire(blocking=False):
            raise Occupied
        try:
            return answer(question, *today(), self._started(), Limit(self._seconds))
        finally:
            self._turn.release()

    def close(self) -> None:
        with self._life:
            self._closed = True
            if self._solver:
                self._solver.close()

    def _started(self) -> SolverProcess:
        with self._life:
            if self._closed:
                raise SolverFailed("the service is stopping")
            self._solver = self._solver or SolverProcess(partial(_make_humble_planner, self._seed), _GRACE_SECONDS)
            return self._solver
