"""A connection to the broker that comes back by itself."""

import threading
from collections.abc import Callable
from urllib.parse import urlsplit

import pika
import structlog
from pika.adapters.utils.connection_workflow import AMQPConnectorException
from pika.exceptions import AMQPError
from tenacity import RetryCallState, Retrying, retry_if_exception_type, stop_when_event_set, wait_random_exponential

from adapters.rabbitmq.topology import Topology
from schemas.reading import BadInput
from service.ports import StoreFailed

log = structlog.get_logger()

_CONNECT_SECONDS = 5
_CLOSE_SECONDS = 2
_BLOCKED_SECONDS = 60


class LinkLost(Exception):
    """The broker closed a channel, cancelled the consumer, or did not take a message."""


_PASSING = (AMQPError, AMQPConnectorException, OSError, LinkLost, StoreFailed)


def parse_url(url: str) -> pika.URLParameters:
    try:
        parts = urlsplit(url)
        if parts.scheme not in ("amqp", "amqps") or not parts.hostname or "@" in parts.path + parts.fragment:
            raise ValueError
        parameters = pika.URLParameters(url)
    except (ValueError, TypeError, SyntaxError, OSError):
        # The cause is left out, as it may quote the password.
        form = "must look like amqp://user:password@host:5672/vhost, with special characters percent-encoded"
        raise BadInput.at("COILPLAN_AMQP_URL", form) from None
    if parameters.blocked_connection_timeout is None:
        parameters.blocked_connection_timeout = _BLOCKED_SECONDS
    return parameters


class Link:
    def __init__(self, role: str, parameters: pika.URLParameters, topology: Topology) -> None:
        self.role = role
        self.topology = topology
        self.is_up = False
        self.stopping = threading.Event()
        self._parameters = parameters
        self._log = log.bind(link=role, broker=f"{parameters.host}:{parameters.port}")

    def keep_running(self, session: Callable[[pika.Connection], None]) -> None:
        """Runs the session on one connection after another, until `stopping` is set."""
        self.retrying()(self._run_once, session)

    def retrying(self, failures: tuple[type[Exception], ...] = _PASSING) -> Retrying:
        """Tries again after a random, growing pause, and gives up quietly when `stopping` is set."""
        return Retrying(
            retry=retry_if_exception_type(failures),
            wait=wait_random_exponential(multiplier=0.2, max=5),
            stop=stop_when_event_set(self.stopping),
            sleep=self._pause,
            before_sleep=self._log_failure,
            retry_error_callback=lambda _: None,
        )

    def _run_once(self, session: Callable[[pika.Connection], None]) -> None:
        if self.stopping.is_set():
            return
        connection = pika.Connection(self._parameters, timeout=_CONNECT_SECONDS)
        try:
            self.topology.declare(connection)
            self._log.info("broker_connected")
            session(connection)
        finally:
            self.is_up = False
            connection.abort(_CLOSE_SECONDS)

    def _pause(self, seconds: float) -> None:
        self.stopping.wait(seconds)

    def _log_failure(self, attempt: RetryCallState) -> None:
        cause = attempt.outcome.exception() if attempt.outcome else None
        self._log.warning("retrying", cause=repr(cause), pause_seconds=round(attempt.upcoming_sleep, 2))
