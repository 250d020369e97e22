"""What the commands that search share: the time left, Ctrl-C, and a line of progress."""

import signal
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from optimizer.limits import OnProgress, Progress

_STARTED = time.monotonic() - time.process_time()
"""When the process began: until here it has done nothing but compute."""
_SECONDS_TO_FINISH = 0.12
"""Kept back for the check, the printing and the exit."""
_LEAST_SECONDS = 0.01


def seconds_left(seconds: float | None) -> float | None:
    if seconds is None:
        return None
    return max(_LEAST_SECONDS, seconds - (time.monotonic() - _STARTED) - _SECONDS_TO_FINISH)


@contextmanager
def stop_on_interrupt() -> Iterator[threading.Event]:
    """The first Ctrl-C ends the search. A second one ends the process."""
    stop = threading.Event()

    def on_interrupt(*_: object) -> None:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
        # From another thread, since the one that was interrupted may hold the event's lock.
        threading.Thread(target=stop.set).start()

    before = signal.signal(signal.SIGINT, on_interrupt)
    try:
        yield stop
    finally:
        signal.signal(signal.SIGINT, before)


@contextmanager
def progress_line() -> Iterator[OnProgress | None]:
    if not sys.stderr.isatty():
        yield None
        return
    from rich.console import Console
    from rich.progress import Progress as Display
    from rich.progress import SpinnerColumn, TextColumn, TimeElapsedColumn

    columns = SpinnerColumn(), TimeElapsedColumn(), TextColumn("{task.description}")
    with Display(*columns, console=Console(stderr=True), refresh_per_second=5, redirect_stdout=False) as display:
        line = display.add_task("looking for a first plan", total=None)

        def show(progress: Progress) -> None:
            display.update(line, description=f"cost {progress.cost:,.2f}   bound {progress.bound:,.2f}")

        yield show
