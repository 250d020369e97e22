"""Sends the outbox to the broker in order. A message leaves it once a queue has confirmed it, or none ever can."""

import json
import time

import pika
import structlog

from adapters.rabbitmq import properties
from adapters.rabbitmq.link import Link
from adapters.rabbitmq.sender import Sender, TooLarge
from schemas.events import EVENT_REJECTED, PLAN_PUBLISHED
from service.messages import DEAD, Outgoing
from service.plant import Plant
from service.ports import Store, StoreFailed

log = structlog.get_logger()

_POLL_SECONDS = 0.1
_LOOK_SECONDS = 1
"""A commit whose answer was lost may have filled the outbox unannounced."""


class Relay:
    """Has a connection of its own, so that a broker that blocks publishers still gets acknowledgements."""

    def __init__(self, link: Link, store: Store, plant: Plant) -> None:
        self._link = link
        self._store = store
        self._plant = plant
        self.too_large = dict.fromkeys((PLAN_PUBLISHED, EVENT_REJECTED, DEAD), 0)
        """How many messages of each name were left out for their size."""

    def run(self) -> None:
        self._link.keep_running(self._relay)

    def _relay(self, connection: pika.Connection) -> None:
        sender, filled, next_look = Sender(connection, self._link.topology), self._plant.outbox_filled, 0.0
        self._link.is_up = True
        while filled.is_set() or not self._link.stopping.is_set():
            sender.require_open()
            if filled.wait(_POLL_SECONDS) or time.monotonic() > next_look:
                filled.clear()
                self._send_all(sender)
                next_look = time.monotonic() + _LOOK_SECONDS

    def _send_all(self, sender: Sender) -> None:
        """Reading the outbox and marking a message as sent are both fenced."""
        try:
            while self._plant.leads and (waiting := self._store.outbox()):
                for message in waiting:
                    try:
                        self._send(sender, message)
                    except TooLarge as refusal:
                        self._leave_out(message, refusal)
                    self._store.mark_sent(message.id)
        except StoreFailed as failure:
            log.warning("outbox_waits", cause=str(failure))

    def _leave_out(self, message: Outgoing, refusal: TooLarge) -> None:
        """Or it would hold back every later message. A plan is still in the store, and the next one replaces it."""
        plan_id = json.loads(message.body)["subject"] if message.name == PLAN_PUBLISHED else None
        log.error("message_too_large", event_name=message.name, plan_id=plan_id, cause=str(refusal))
        self.too_large[message.name] += 1

    def _send(self, sender: Sender, message: Outgoing) -> None:
        topology = self._link.topology
        if message.name == DEAD:
            its_properties = properties.of_dead_letter(message.properties, message.cause)
            sender.publish("", topology.queue("dead"), message.body, its_properties)
        else:
            its_properties = properties.of_event(message.id, json.loads(message.properties or "{}"))
            sender.publish(topology.plans_exchange, topology.routing_key(message.name), message.body, its_properties)
        log.debug("message_sent", message_id=message.id, event_name=message.name)
