"""Takes events from the plant's queue in batches, and acknowledges each batch once it is stored."""

import contextlib
import queue
from typing import Any

import pika
from pika.adapters.thread_safe_connection import Channel
from pika.spec import Basic

from adapters.rabbitmq import dead_letters
from adapters.rabbitmq.link import Link, LinkLost
from service.messages import Message
from service.plant import Plant
from service.ports import StoreFailed

_PREFETCH = 256
_POLL_SECONDS = 0.1

_Deliveries = queue.SimpleQueue[tuple[int, Message] | None]
"""Delivery tags with their messages, and None when the broker cancels the consumer."""


class Intake:
    def __init__(self, link: Link, plant: Plant) -> None:
        self._link = link
        self._plant = plant

    def run(self) -> None:
        self._link.keep_running(self._consume)

    def _consume(self, connection: pika.Connection) -> None:
        deliveries: _Deliveries = queue.SimpleQueue()

        def on_message(_: Channel, method: Basic.Deliver, properties: pika.BasicProperties, body: bytes) -> None:
            assert method.delivery_tag is not None
            deliveries.put((method.delivery_tag, _message(properties, body)))

        channel = connection.channel()
        channel.basic_qos(prefetch_count=_PREFETCH)
        channel.add_on_cancel_callback(lambda _: deliveries.put(None))
        consumer = channel.basic_consume(self._link.topology.queue("events"), on_message)
        self._link.is_up = True
        while not self._link.stopping.is_set():
            if not channel.is_open:
                raise LinkLost("the channel for events is closed")
            self._take_batch(channel, deliveries)
        # What is delivered is stored before the close, which would hand it back out of order.
        channel.basic_cancel(consumer, timeout=2)
        while self._take_batch(channel, deliveries):
            pass

    def _take_batch(self, channel: Channel, deliveries: _Deliveries) -> bool:
        batch = _drain(deliveries)
        if not batch:
            return False
        # The batch is held while the store is down: handing it back would count against its delivery limit.
        stored = self._link.retrying((StoreFailed,))(self._plant.take, [message for _, message in batch])
        if not stored:
            raise LinkLost("stopped while the store was down")
        channel.basic_ack(batch[-1][0], multiple=True)
        return True


def _drain(deliveries: _Deliveries) -> list[tuple[int, Message]]:
    batch: list[tuple[int, Message]] = []
    with contextlib.suppress(queue.Empty):
        while delivery := deliveries.get(block=not batch, timeout=_POLL_SECONDS):
            batch.append(delivery)
        raise LinkLost("the broker cancelled the consumer; the queue may have been deleted")
    return batch


def _message(properties: pika.BasicProperties, body: bytes) -> Message:
    # pika leaves as bytes what is not UTF-8.
    headers: dict[Any, object] = properties.headers or {}
    content_type = properties.content_type if isinstance(properties.content_type, str) else None
    named = {name: value for name, value in headers.items() if isinstance(name, str)}
    return Message(body, content_type, named, dead_letters.keep(properties))
