"""A rejected message keeps its properties, less those that would stop it from reaching the dead queue."""

import pika

from adapters.rabbitmq.dead_letters import CAUSE_HEADER, keep, restore


def test_properties_are_kept_and_the_cause_is_added():
    headers = {"ce-id": "7", "CC": ["elsewhere"]}
    sent = pika.BasicProperties("text/plain", headers=headers, message_id="m", expiration="10", user_id="mes")
    dead = restore(keep(sent), "width_mm: is required")
    assert (dead.content_type, dead.message_id, dead.delivery_mode) == ("text/plain", "m", 2)
    assert dead.headers == {"ce-id": "7", CAUSE_HEADER: "width_mm: is required"}
    assert dead.expiration is dead.user_id is None


def test_headers_that_would_overflow_a_frame_are_dropped():
    dead = restore(keep(pika.BasicProperties(headers={"big": "x" * 130_000}, message_id="m")), "why")
    assert (dead.message_id, dead.headers) == ("m", {CAUSE_HEADER: "why"})
