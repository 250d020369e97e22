"""Carries a rejected message's AMQP properties through the outbox to the dead queue."""

import copy
import struct

import pika
from pika.exceptions import AMQPError

CAUSE_HEADER = "coilplan-cause"
_MAX_CAUSE_CHARACTERS = 2000
_MAX_PROPERTIES_BYTES = 100_000
"""With the cause added they must still fit one frame, of 128 KiB."""


def keep(properties: pika.BasicProperties) -> bytes:
    """Headers that can't be sent again are dropped, or the outbox would stick on them."""
    try:
        kept = b"".join(properties.encode())
        if len(kept) <= _MAX_PROPERTIES_BYTES:
            return kept
    except (AMQPError, struct.error, ValueError, OverflowError):
        pass
    bare = copy.copy(properties)
    bare.headers = None
    return b"".join(bare.encode())


def restore(kept: bytes, cause: str) -> pika.BasicProperties:
    """As they came, less those that would make the broker expire, refuse or copy the message."""
    properties = pika.BasicProperties()
    properties.decode(kept)
    headers = {name: value for name, value in (properties.headers or {}).items() if name not in ("CC", "BCC")}
    properties.headers = headers | {CAUSE_HEADER: cause[:_MAX_CAUSE_CHARACTERS]}
    properties.delivery_mode = pika.DeliveryMode.Persistent.value
    properties.expiration = properties.user_id = None
    return properties
