"""JSON logs on standard error, one object a line, for our own code and for libraries alike."""

import contextlib
import logging
import os
import sys
import threading

import structlog
from structlog.typing import EventDict, Processor


class _Writer:
    """A log that can't be written, as on a full disk, is lost. It does not stop the service."""

    def __init__(self) -> None:
        self._lock = threading.Lock()

    def msg(self, line: str) -> None:
        with self._lock, contextlib.suppress(OSError):
            os.write(sys.stderr.fileno(), f"{line}\n".encode())

    debug = info = warning = error = exception = critical = msg


def configure_logs(plant: str, level: str) -> None:
    def add_plant(_logger: object, _method: str, entry: EventDict) -> EventDict:
        return {**entry, "plant": plant}

    steps: list[Processor] = [
        structlog.processors.add_log_level,
        structlog.processors.TimeStamper(fmt="iso"),
        structlog.processors.format_exc_info,
        add_plant,
    ]
    render = structlog.processors.JSONRenderer()
    writer = _Writer()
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
