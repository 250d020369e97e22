"""Takes events from the plant's queue in batches, and acknowledges each batch once it is stored."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import TypeVar

import pika
from pika.adapters.thread_safe_connection import Channel

from adapters import logs
from adapters.rabbitmq.broker import LinkLost
from adapters.rabbitmq.inbox import PREFETCH, Inbox
from adapters.rabbitmq.link import Link
from service.leadership import Leadership
from service.messages import Message
from service.plant import Plant
from service.ports import Fenced, StoreFailed

_CONFIRM_SECONDS = 5

T = TypeVar("T")


class Intake:
    def __init__(self, link: Link, plant: Plant, leadership: Leadership) -> None:
        self._link = link
        self._plant = plant
        self._leadership = leadership

    def run(self) -> None:
        self._link.keep_running(self._consume)

    def _consume(self, connection: pika.Connection) -> None:
        """A connection leads for one term at most. Once fenced it is dropped, with all that it was delivered."""
        inbox, channel, term = Inbox(), connection.channel(), None
        round_trip = partial(channel.basic_qos, prefetch_count=PREFETCH, timeout=_CONFIRM_SECONDS)
        round_trip()
        channel.add_on_cancel_callback(inbox.cancel)
        channel.basic_consume(self._link.topology.queue("events"), inbox.put)
        self._link.is_up = True
        while not self._link.stopping.is_set():
            batch, last_tag = inbox.take()
            if batch and term is None:
                term = self._holding(channel, partial(self._leadership.claim, round_trip))
            if not channel.is_open:
                raise LinkLost("the channel for events is closed")
            if term is not None and term != self._leadership.term:
                raise LinkLost("another replica has taken the lead")
            if batch and term is not None:
                self._store(channel, batch, term)
                self._acknowledge(channel, last_tag)
        round_trip()  # The last acknowledgement has arrived before the socket closes.

    def _store(self, channel: Channel, batch: Sequence[Message], term: int) -> None:
        try:
            self._holding(channel, partial(logs.writer.in_one_write()(self._plant.take), batch))
        except Fenced as fenced:
            self._leadership.lost(term)
            raise LinkLost(str(fenced)) from None

    def _acknowledge(self, channel: Channel, last_tag: int) -> None:
        channel.basic_ack(last_tag, multiple=True)

    def _holding(self, channel: Channel, call: Callable[[], T]) -> T:
        """Deliveries are held while the store is down: handing them back would count against their limit."""

        def is_passing(error: BaseException) -> bool:
            return isinstance(error, StoreFailed) and not isinstance(error, Fenced) and channel.is_open

        result = self._link.retrying(is_passing)(call)
        if result is None:
            raise LinkLost("stopped while the store was down")
        return result
