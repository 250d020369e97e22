"""A plant system's side of coilplan: sends order and coil events, and reads the plans that answer them.

It needs only pika, so copy it freely. `Mes` is the part to keep; `play` drives it from a file of events.

    COILPLAN_AMQP_URL=amqp://... COILPLAN_PLANT=north python mes_client.py EVENTS.jsonl
"""

import argparse
import json
import os
import queue
import re
import sys
from collections.abc import Iterator
from datetime import UTC, date, datetime, timedelta
from pathlib import Path
from typing import Any
from uuid import uuid4

import pika
from pika.spec import Basic

Json = dict[str, Any]
PATIENCE_SECONDS = 60


class Mes:
    def __init__(self, connection: pika.Connection, plant: str, source: str = "example-mes") -> None:
        self._plant = plant
        self._source = source
        self._confirms: queue.SimpleQueue[object] = queue.SimpleQueue()
        self._sender = connection.channel()
        self._sender.confirm_delivery(lambda frame: self._confirms.put(frame.method))
        self._sender.add_on_return_callback(lambda _channel, method, *_: self._confirms.put(method))
        self._inbox: queue.SimpleQueue[tuple[int, bytes]] = queue.SimpleQueue()
        self._reader = connection.channel()
        self._reader.basic_qos(prefetch_count=16)
        for name in ("plans", "rejections"):
            self._reader.basic_consume(
                f"coilplan.{plant}.{name}",
                lambda _channel, method, _, body: self._inbox.put((method.delivery_tag, body)),
            )

    def send(self, name: str, data: Json, event_id: str | None = None) -> str:
        """Returns the event's id once the broker has it. After an error, reconnect and send it under the same id."""
        event = {
            "specversion": "1.0",
            "id": event_id or str(uuid4()),
            "source": self._source,
            "type": f"coilplan.{name}.v1",
            "time": datetime.now(UTC).isoformat(),
            "data": data,
        }
        properties = pika.BasicProperties("application/cloudevents+json", delivery_mode=pika.DeliveryMode.Persistent)
        routing_key = f"{self._plant}.{name}"
        self._sender.basic_publish("coilplan.events", routing_key, json.dumps(event), properties, mandatory=True)
        if not isinstance(self._confirms.get(timeout=PATIENCE_SECONDS), Basic.Ack):
            raise ConnectionError(f"no queue took {routing_key}; has coilplan ever run for this plant?")
        return str(event["id"])

    def replies(self, quiet_seconds: float) -> Iterator[Json]:
        """Plans and rejections, as CloudEvents, until none comes for a while.

        A plan can come twice, so act only on a `sequence` above the last. A real MES stores it before the ack.
        """
        while True:
            try:
                tag, body = self._inbox.get(timeout=quiet_seconds)
            except queue.Empty:
                return
            self._reader.basic_ack(tag)
            yield json.loads(body)

    def answer(self, event_id: str) -> Json:
        """The plan that takes in the last event sent."""
        for reply in self.replies(PATIENCE_SECONDS):
            data = reply["data"]
            if data.get("last_event_id") == event_id:
                return dict(data)
            if data.get("event_id") == event_id:
                raise ValueError("; ".join(f"{error['field']}: {error['message']}" for error in data["errors"]))
        raise TimeoutError(f"no plan answered event {event_id}")


def play(mes: Mes, events: list[Json], settle_seconds: float) -> Json:
    """Sends recorded events as if their day were today, and returns the last plan."""
    shift = datetime.now(UTC).date() - date.fromisoformat(events[0]["time"][:10])
    plan: Json = {}
    for event in events:
        name, data = event["type"].removeprefix("coilplan.").removesuffix(".v1"), shifted(event["data"], shift)
        if "plan_id" in data:
            data["plan_id"] = plan["plan_id"]  # A release names the plan that the line is working from.
        print(f"sent {name} {json.dumps(data['id']) if 'id' in data else ''}")
        plan = show(mes.answer(mes.send(name, data)), plan)
        for reply in mes.replies(settle_seconds):  # The service may follow its quick answer with a better plan.
            if reply["data"].get("sequence", 0) > plan["sequence"]:
                plan = show(reply["data"], plan)
    return plan


def shifted(data: Json, shift: timedelta) -> Json:
    def move(day: re.Match[str]) -> str:
        return f"{day[1]}{date.fromisoformat(day[2]) + shift}"

    return dict(
        json.loads(re.sub(r'("(?:due|available_at|cut_at|as_of)": ")(\d{4}-\d\d-\d\d)', move, json.dumps(data)))
    )


def show(plan: Json, before: Json) -> Json:
    old, new = ({coil["coil_id"]: coil["levels"] for coil in each.get("coils", ())} for each in (before, plan))
    changed = sorted(coil_id for coil_id in old | new if old.get(coil_id) != new.get(coil_id))
    figures = (
        f"cost {plan['cost']['total']:,.0f}, gap {plan['gap']:.2%}, {len(new)} coils, {len(plan['plates'])} plates"
    )
    print(f"     plan {plan['plan_id']}: {figures}, changed {json.dumps(changed)}", flush=True)
    return plan


def main() -> None:
    parser = argparse.ArgumentParser(description="Send a file of events to coilplan, and show its plans.")
    parser.add_argument("events", type=Path, help="CloudEvents, one a line")
    parser.add_argument("--settle", type=float, default=2, help="seconds to wait for a better plan after each answer")
    parser.add_argument("--save", type=Path, help="write the last plan to this file")
    arguments = parser.parse_args()
    events = [json.loads(line) for line in arguments.events.read_bytes().splitlines() if line.strip()]
    url = os.environ.get("COILPLAN_AMQP_URL") or sys.exit("set COILPLAN_AMQP_URL to the broker's address")
    with pika.Connection(pika.URLParameters(url)) as connection:
        plan = play(Mes(connection, os.environ.get("COILPLAN_PLANT", "default")), events, arguments.settle)
    if arguments.save:
        arguments.save.write_text(json.dumps(plan))


if __name__ == "__main__":
    main()
