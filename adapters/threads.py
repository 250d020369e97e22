"""The service's threads. If one crashes they all stop, and a restart goes on from the store."""

import signal
import threading
import time
from collections.abc import Callable

import structlog

log = structlog.get_logger()

_POLL_SECONDS = 0.1
_JOIN_SECONDS = 3.5


class Threads:
    def __init__(self) -> None:
        self._running: list[tuple[threading.Thread, Callable[[], None]]] = []
        self._crashed = False
        # A plain flag, because a handler that takes an Event's lock can deadlock the thread that it interrupts.
        self._signalled = False
        signal.signal(signal.SIGTERM, self._on_signal)
        signal.signal(signal.SIGINT, self._on_signal)

    def start(self, name: str, run: Callable[[], None], stop: Callable[[], None]) -> None:
        thread = threading.Thread(target=self._guard, args=(name, run), name=name, daemon=True)
        self._running.append((thread, stop))
        thread.start()

    def none_crashed(self) -> bool:
        return not self._crashed

    def wait_and_stop(self, last_step: Callable[[], None]) -> None:
        """Waits for a signal or a crash, then stops the threads in the order in which they were started."""
        while not (self._signalled or self._crashed):
            time.sleep(_POLL_SECONDS)
        log.info("stopping")
        for thread, stop in self._running:
            stop()
            thread.join(_JOIN_SECONDS)
        last = threading.Thread(target=last_step, daemon=True)  # It too may hang on a server that has gone.
        last.start()
        last.join(_JOIN_SECONDS)

    def _on_signal(self, *_: object) -> None:
        self._signalled = True

    def _guard(self, name: str, run: Callable[[], None]) -> None:
        try:
            run()
        except Exception:
            log.exception("crashed", thread=name)
            self._crashed = True
