"""Sends the outbox to the broker in order. A message leaves the outbox only once a queue has confirmed it."""

import contextlib
import queue
import threading
import time

import pika
import structlog
from pika.spec import Basic

from adapters.rabbitmq import dead_letters
from adapters.rabbitmq.link import Link, LinkLost
from service.messages import DEAD, STRUCTURED, Outgoing
from service.ports import Store

log = structlog.get_logger()

_POLL_SECONDS = 0.1
_CONFIRM_SECONDS = 60


class Relay:
    """Has a connection of its own, so that a broker that blocks publishers still gets acknowledgements."""

    def __init__(self, link: Link, store: Store, outbox_filled: threading.Event) -> None:
        self._link = link
        self._store = store
        self._outbox_filled = outbox_filled

    def run(self) -> None:
        self._link.keep_running(self._relay)

    def _relay(self, connection: pika.Connection) -> None:
        channel = _ConfirmedChannel(connection)
        self._link.is_up = True
        self._outbox_filled.set()  # It may hold messages from before this connection.
        while self._outbox_filled.is_set() or not self._link.stopping.is_set():
            channel.require_open()
            if self._outbox_filled.wait(_POLL_SECONDS):
                self._outbox_filled.clear()
                while waiting := self._store.outbox():
                    for message in waiting:
                        self._send(channel, message)

    def _send(self, channel: "_ConfirmedChannel", message: Outgoing) -> None:
        topology = self._link.topology
        if message.name == DEAD:
            properties = dead_letters.restore(message.properties, message.cause)
            channel.publish("", topology.queue("dead"), message.body, properties)
        else:
            persistent = pika.DeliveryMode.Persistent
            properties = pika.BasicProperties(content_type=STRUCTURED, delivery_mode=persistent, message_id=message.id)
            channel.publish(topology.plans_exchange, topology.routing_key(message.name), message.body, properties)
        self._store.mark_sent(message.id)
        log.debug("message_sent", message_id=message.id, event_name=message.name)


class _ConfirmedChannel:
    """Publishes one message at a time, so that the broker's next answer is about that message."""

    def __init__(self, connection: pika.Connection) -> None:
        self._answers: queue.SimpleQueue[object] = queue.SimpleQueue()
        self._channel = connection.channel()
        self._channel.confirm_delivery(lambda frame: self._answers.put(frame.method))
        self._channel.add_on_return_callback(lambda _channel, method, _properties, _body: self._answers.put(method))

    def require_open(self) -> None:
        if not self._channel.is_open:
            raise LinkLost("the channel for plans is closed")

    def publish(self, exchange: str, routing_key: str, body: bytes, properties: pika.BasicProperties) -> None:
        self._channel.basic_publish(exchange, routing_key, body, properties, mandatory=True)
        deadline = time.monotonic() + _CONFIRM_SECONDS
        while time.monotonic() < deadline:
            with contextlib.suppress(queue.Empty):
                # A message that no queue takes is returned first, and acknowledged after that.
                answer = self._answers.get(timeout=_POLL_SECONDS)
                if isinstance(answer, Basic.Ack):
                    return
                raise LinkLost(f"the broker did not take a message for {routing_key}: {type(answer).__name__}")
            self.require_open()
        raise LinkLost(f"the broker did not confirm a message within {_CONFIRM_SECONDS} s")
