"""JSON logs on standard error, one object a line, for our own code and for libraries alike."""

import contextlib
import json
import logging
import os
import sys
import threading
from collections.abc import Iterator

import structlog
from structlog.typing import EventDict, Processor


class _Writer:
    """A log that can't be written, as on a full disk, is lost. It does not stop the service."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._gathered: dict[int, list[str]] = {}

    def msg(self, line: str) -> None:
        if (gathered := self._gathered.get(threading.get_ident())) is None:
            self._write([line])
        else:
            gathered.append(line)

    debug = info = warning = error = exception = critical = msg

    @contextlib.contextmanager
    def in_one_write(self) -> Iterator[None]:
        """Gathers this thread's lines, since a system call for each event's would slow a flood of them."""
        self._gathered[threading.get_ident()] = []
        try:
            yield
        finally:
            self._write(self._gathered.pop(threading.get_ident()))

    def _write(self, lines: list[str]) -> None:
        left = memoryview("".join(f"{line}\n" for line in lines).encode())
        with self._lock, contextlib.suppress(OSError):
            while left:
                left = left[os.write(sys.stderr.fileno(), left) :]


writer = _Writer()


def configure_logs(plant: str, level: str) -> None:
    def add_plant(_logger: object, _method: str, entry: EventDict) -> EventDict:
        entry["plant"] = plant
        return entry

    steps: list[Processor] = [
        structlog.processors.add_log_level,
        structlog.processors.TimeStamper(fmt="iso"),
        structlog.processors.format_exc_info,
        add_plant,
    ]
    encoder = json.JSONEncoder(default=repr, check_circular=False)
    render = structlog.processors.JSONRenderer(lambda entry, **_: encoder.encode(entry))
    structlog.configure(
        processors=[*steps, render],
        wrapper_class=structlog.make_filtering_bound_logger(level.lower()),
        logger_factory=lambda *_: writer,
        cache_logger_on_first_use=True,
    )
    handler = logging.StreamHandler(sys.stderr)
    handler.setFormatter(structlog.stdlib.ProcessorFormatter(processor=render, foreign_pre_chain=steps))
    logging.basicConfig(handlers=[handler], level=logging.WARNING, force=True)
    logging.raiseExceptions = False
    logging.captureWarnings(True)
    # pika logs several tracebacks for each failed connection, which the link reports in one line.
    logging.getLogger("pika").setLevel(logging.CRITICAL)
