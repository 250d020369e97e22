"""Holds deliveries between pika's thread and the plant's, in bounded memory."""

import contextlib
import queue
import tempfile
from dataclasses import replace
from typing import IO, Any

import pika
from pika.spec import Basic

from adapters.rabbitmq.broker import LinkLost
from adapters.rabbitmq.properties import DELIVERY_COUNT_HEADER, Received
from service.messages import Message
from service.plant import SUSPECT_REDELIVERIES

MAX_BATCH = 512
MEMORY_BYTES = 32 * 2**20
"""The broker limits deliveries by count and not by size, so bodies beyond this wait in temporary files."""
_BATCH_BYTES = 4 * 2**20
_POLL_SECONDS = 0.1


class Inbox:
    """One thread puts, and one takes."""

    def __init__(self) -> None:
        self._waiting: queue.SimpleQueue[tuple[int, Message, IO[bytes] | None] | None] = queue.SimpleQueue()
        self._bytes_in = self._bytes_out = 0

    def put(self, _channel: object, method: Basic.Deliver, properties: pika.BasicProperties, body: bytes) -> None:
        assert method.delivery_tag is not None
        is_full = len(body) > MEMORY_BYTES // 1024 and self._bytes_in - self._bytes_out + len(body) > MEMORY_BYTES
        if file := _spill(body) if is_full else None:
            body = b""
        self._bytes_in += len(body)
        self._waiting.put((method.delivery_tag, to_message(properties, body, redelivered=method.redelivered), file))

    def cancel(self, _frame: object) -> None:
        self._waiting.put(None)

    def take(self) -> tuple[list[Message], int]:
        """What has come, after a short wait for the first, with the last one's delivery tag."""
        batch: list[Message] = []
        last_tag = size = 0
        with contextlib.suppress(queue.Empty):
            while len(batch) < MAX_BATCH and size < _BATCH_BYTES:
                if (delivery := self._waiting.get(block=not batch, timeout=_POLL_SECONDS)) is None:
                    raise LinkLost("the broker cancelled the consumer; the queue may have been deleted")
                last_tag, message, file = delivery
                self._bytes_out += len(message.body)
                if file:
                    with file:
                        message = replace(message, body=file.read())
                batch.append(message)
                size += len(message.body)
        return batch, last_tag


def to_message(properties: pika.BasicProperties, body: bytes, *, redelivered: bool = False) -> Message:
    # pika leaves as bytes what is not UTF-8.
    headers: dict[Any, object] = properties.headers or {}
    content_type = properties.content_type if isinstance(properties.content_type, str) else None
    named = {name: value for name, value in headers.items() if isinstance(name, str)}
    # Only a quorum queue counts. On another kind, any redelivery may be one of many.
    count = named.get(DELIVERY_COUNT_HEADER) if redelivered else 0
    redeliveries = count if isinstance(count, int) else SUSPECT_REDELIVERIES
    encoded = properties.encoded if isinstance(properties, Received) else b"".join(properties.encode())
    return Message(body, content_type, named, encoded, properties.correlation_id, redeliveries)


def _spill(body: bytes) -> IO[bytes] | None:
    """None where there is no room on disk: then the body stays in memory."""
    try:
        with contextlib.ExitStack() as unless_written:
            file = unless_written.enter_context(tempfile.TemporaryFile(prefix="coilplan-"))
            file.write(body)
            file.seek(0)
            unless_written.pop_all()
    except OSError:
        return None
    return file
