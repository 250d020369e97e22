"""Runs the optimizer in a long-lived process of its own, so that its crash or hang is not the service's."""

import contextlib
import gc
import importlib.util
import multiprocessing
import os
import queue
import signal
import threading
import traceback
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from multiprocessing.connection import Connection

from adapters.collector import spare_the_collector
from adapters.config import Config
from adapters.memory import limit_own_memory, memory_group
from adapters.shared_pipe import SharedPipe
from optimizer.limits import Limit
from schemas import Plan, Problem
from schemas.reading import BadInput
from service.ports import Solver, SolverFailed

_POLL_SECONDS = 0.005
_STOP, _READY, _UNCHANGED = "stop", "ready", "unchanged"
_START_SECONDS = 120
_NICENESS = 5
"""The search fills every core, and taking events and sending plans come first."""


@dataclass(frozen=True)
class _Request:
    is_repair: bool
    problem: Problem | None
    """None for that of the request before."""
    start: Plan | None
    seconds: float | None
    work: float | None
    drops_on_stop: bool

    def brought_news(self, answer: Plan) -> bool:
        """A search that an event has cut short leaves both ends of the pipe with what they had."""
        return self.problem is not None or answer is not self.start


def make_planner(seed: int, workers: int) -> Solver:
    """`Plant.publish` checks each plan that leaves, so the solver need not."""
    from optimizer.planner import Planner

    return Planner(seed=seed, workers=workers, checks=False)


def planner_maker(config: Config) -> Callable[[], Solver]:
    """For the executor that the variables choose."""
    if config.executor == "threads":
        return partial(make_planner, config.seed, config.workers)
    if config.executor == "dask" and not config.dask_scheduler:
        raise BadInput.at("COILPLAN_DASK_SCHEDULER", "is required with COILPLAN_EXECUTOR=dask")
    if config.executor == "dask" and not importlib.util.find_spec("distributed"):
        raise BadInput.at("COILPLAN_EXECUTOR", "dask needs coilplan to be installed with its extra `dask`")
    return partial(_make_spread_planner, config)


def _make_spread_planner(config: Config) -> Solver:
    from adapters.logs import configure_logs
    from adapters.pools import DaskCluster, Processes
    from optimizer.coils.search.spread import SpreadSearch
    from optimizer.planner import Planner

    configure_logs(config.plant, config.log_level)
    multiprocessing.current_process().daemon = False  # Or it could have no children. They end when it does.
    pool = Processes(config.workers) if config.executor == "processes" else DaskCluster(config.dask_scheduler)
    search = SpreadSearch(config.seed, config.workers, pool, patience_seconds=config.solver_grace_seconds / 2)
    return Planner(config.seed, config.workers, search, checks=False)


class SolverProcess:
    """A Solver for one calling thread. `close` may come from another."""

    def __init__(
        self, make_solver: Callable[[], Solver], grace_seconds: float = 60, memory_mib: int | None = None
    ) -> None:
        """`make_solver` is pickled and called in the child. A solve that overruns by the grace is killed.

        With no `memory_mib`, its limit is somewhat below the container's, if that has one.
        """
        self._group = group = memory_group()
        self._memory_bytes = memory_mib * 2**20 if memory_mib else group and group.solver_bytes
        self._make_solver = make_solver
        self._grace_seconds = grace_seconds
        self._lock = threading.Lock()
        self._closed = False
        self._spawn()

    def repair(self, problem: Problem, previous: Plan, limit: Limit, /) -> Plan:
        return self._call(problem, previous, limit, is_repair=True)

    def solve(self, problem: Problem, limit: Limit, /, *, warm_start: Plan | None = None) -> Plan:
        return self._call(problem, warm_start, limit, is_repair=False)

    def close(self) -> None:
        with self._lock:
            self._closed = True
            self._kill()

    def _spawn(self) -> None:
        context = multiprocessing.get_context("spawn")  # A fork would copy other threads' locks while they are held.
        ours, childs_end = context.Pipe()
        self._pipe = SharedPipe(ours)
        arguments = childs_end, self._make_solver, self._memory_bytes
        self._process = context.Process(target=_serve, args=arguments, daemon=True)
        self._process.start()
        childs_end.close()
        self._problem: Problem | None = None
        self._is_ready = False

    def _kill(self) -> None:
        self._process.kill()
        self._process.join()

    def _call(self, problem: Problem, start: Plan | None, limit: Limit, *, is_repair: bool) -> Plan:
        with self._lock:
            if not self._closed and not self._process.is_alive() and self._is_ready:  # It died while it was idle.
                self._pipe.connection.close()
                self._spawn()
        new_problem = None if problem is self._problem else problem
        request = _Request(is_repair, new_problem, start, limit.seconds, limit.work, limit.drops_on_stop)
        self._problem = problem
        try:
            answer = self._exchange(request, limit)
        except (EOFError, OSError):
            answer = (
                "the solver's process died, as it does without memory, or was killed for running far past its limit"
            )
        if answer == _UNCHANGED and start:
            answer = start
        if isinstance(answer, Plan):
            if request.brought_news(answer):
                self._pipe.share(problem, start, answer)
            return answer
        with self._lock:  # What it keeps between calls may be what broke it.
            if not self._closed:
                self._kill()
                self._pipe.connection.close()
                self._spawn()
        raise SolverFailed(answer)

    def _exchange(self, request: _Request, limit: Limit) -> Plan | str:
        if not self._is_ready:  # The time that it takes to start does not count against the grace.
            if not self._pipe.connection.poll(_START_SECONDS):
                return "the solver's process did not start"
            self._is_ready = self._pipe.receive() == _READY
        # A watchdog, since sending to a frozen child blocks as surely as waiting for it does.
        watchdog = threading.Timer((limit.seconds or 0) + self._grace_seconds, self._process.kill)
        watchdog.daemon = True
        if limit.seconds is not None:
            watchdog.start()
        try:
            self._pipe.send(request)
            while not self._pipe.connection.poll(_POLL_SECONDS):
                if limit.stop.is_set():
                    self._pipe.send(_STOP)
                    break
                if self._group and self._group.is_nearly_full():
                    return "the solver was stopped, since the container is nearly out of memory"
            answer: Plan | str = self._pipe.receive()
        finally:
            watchdog.cancel()
        return answer


def _serve(connection: Connection, make_solver: Callable[[], Solver], memory_bytes: int | None) -> None:
    # A terminal or a service manager signals the whole group, and it is for the parent to end its child.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    os.nice(_NICENESS)
    pipe = SharedPipe(connection)
    requests: queue.SimpleQueue[tuple[_Request, Limit]] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(pipe, requests), daemon=True).start()
    solver, problem = make_solver(), None
    spare_the_collector()
    if memory_bytes:
        limit_own_memory(memory_bytes)
    pipe.send(_READY)
    while True:
        request, limit = requests.get()
        problem = request.problem or problem
        assert problem is not None
        answer: Plan | str
        try:
            if request.is_repair and request.start is not None:
                gc.disable()  # Somebody is waiting for this one.
                answer = solver.repair(problem, request.start, limit)
            else:
                answer = solver.solve(problem, limit, warm_start=request.start)
        except Exception:  # noqa: BLE001  # The parent logs it.
            answer = traceback.format_exc()
        with contextlib.suppress(OSError):
            shares = None
            if isinstance(answer, Plan) and request.brought_news(answer):
                shares = problem, request.start, answer
            pipe.send(_UNCHANGED if answer is request.start else answer, then_share=shares)
        gc.enable()


def _listen(pipe: SharedPipe, requests: queue.SimpleQueue[tuple[_Request, Limit]]) -> None:
    stop = threading.Event()
    try:
        while True:
            if isinstance(request := pipe.receive(), _Request):
                stop = threading.Event()
                requests.put((request, Limit(request.seconds, request.work, stop, request.drops_on_stop)))
            else:
                stop.set()
    finally:
        os._exit(0)  # The parent is gone, perhaps by kill -9; a search must not outlive it.
