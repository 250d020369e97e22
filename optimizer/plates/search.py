"""Runs the kernel's workers on a job, within a limit."""

import math
import time
from collections.abc import Sequence
from concurrent.futures import FIRST_EXCEPTION, Future, ThreadPoolExecutor, wait

from optimizer.limits import Limit, OnProgress, Progress
from optimizer.plates.job import Job, Outcome, cost_of
from optimizer.plates.kernel.session import Session
from optimizer.plates.units import Units
from schemas.plates import Layout

_SECONDS_FOR_A_PIECE = 1.2e-4
"""To work out its cuts, check them and write them."""
_SECONDS_BETWEEN_LOOKS = 0.005


def search(
    job: Job,
    limit: Limit,
    *,
    seed: int = 0,
    workers: int = 1,
    start: Sequence[Layout] = (),
    on_progress: OnProgress | None = None,
) -> Outcome:
    """Any limit gives valid layouts and a proven bound. What still holds of `start` is kept unless a change saves.

    Of `start` it reads only each layout's sheet, copies and pieces.
    """
    started = time.monotonic()
    units = Units(job, merges=not start)
    if not units.instance.items:
        return Outcome((), units.lost, units.lost)
    # One thread keeps a limit in work alone repeatable.
    workers = 1 if limit.seconds is None else workers
    deadline = started + (math.inf if limit.seconds is None else limit.seconds)
    with Session(units.instance, seed) as session, ThreadPoolExecutor(workers) as threads:

        def report() -> None:
            if on_progress:
                on_progress(Progress(time.monotonic() - started, units.lost + session.cost, units.lost + session.bound))

        try:
            session.start(units.patterns(start))
            # A high demand ends with about a layout for each item, however few the first solution has.
            deadline -= 2 * _SECONDS_FOR_A_PIECE * sum(len(pattern.pieces) for pattern in session.best())
            running: set[Future[None]] = set()
            while not limit.stop.is_set() and time.monotonic() < deadline:
                work = math.inf if limit.work is None else limit.work
                running = running or {threads.submit(session.work, index, workers, work) for index in range(workers)}
                done, busy = wait(running, _SECONDS_BETWEEN_LOOKS, FIRST_EXCEPTION)
                report()
                if not busy or any(future.exception() for future in done):
                    break
        finally:
            session.halt()
        for future in running:
            future.result()
        layouts = tuple(units.layouts(session.best()))
        cost = cost_of(job, layouts)
        return Outcome(layouts, cost, min(cost, units.lost + session.bound))
