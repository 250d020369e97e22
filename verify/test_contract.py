"""The published contract, by the official parser and by clients that other people wrote."""

import json
from uuid import uuid4

import pika
import pytest
from cloudevents.core.bindings.rabbitmq import (
    RabbitMQMessage,
    from_rabbitmq_event,
    to_binary_event,
    to_structured_event,
)
from cloudevents.core.v1.event import CloudEvent
from jsonschema import Draft7Validator

from devtools.serving import COILPLAN, service, wait_for
from devtools.write_schemas import generated
from schemas.asyncapi import EVENTS
from schemas.events import EVENT_REJECTED, INBOUND, PLAN_PUBLISHED, event_type
from verify.programs import ROOT, run
from verify.samples import BOOK, ORDER

ASYNCAPI = ROOT / "contract/asyncapi.json"


def validator(name):
    return Draft7Validator(json.loads((ROOT / f"contract/{name}.schema.json").read_text()))


def parse(path):
    return json.loads(run("node", ROOT / "verify/parse-asyncapi.js", path))


@pytest.fixture
def coilplan(broker, tmp_path):
    (tmp_path / "settings.json").write_text(json.dumps({"lines": [{"id": "slitter-1", "speed_m_per_min": 100}]}))
    with service(broker.url, tmp_path, settings=tmp_path / "settings.json", solve_seconds=1, workers=1) as running:
        running.start()
        yield running


def test_the_generated_files_have_not_drifted_from_the_models():
    stale = [path.name for path, text in generated().items() if path.read_text() != text]
    assert not stale, "run `make schema`"


def test_the_command_prints_the_published_files():
    assert run(COILPLAN, "schema") == ASYNCAPI.read_text()
    assert run(COILPLAN, "schema", "plan") == (ROOT / "contract/plan.schema.json").read_text()


def test_the_official_parser_finds_every_event_and_no_fault():
    parsed = parse(ASYNCAPI)
    assert parsed["faults"] == []
    assert sorted(parsed["messages"]) == sorted(map(event_type, EVENTS))


def test_the_official_parser_would_find_a_fault(tmp_path):
    (tmp_path / "broken.json").write_text(ASYNCAPI.read_text().replace('"is": "queue"', '"is": "line"'))
    assert parse(tmp_path / "broken.json")["faults"]


def test_amqplib_gets_a_plan_for_every_example_with_nothing_but_the_asyncapi_file(broker, coilplan):
    printed = run("node", ROOT / "verify/amqplib-client.js", ASYNCAPI, broker.url, coilplan.plant)
    exchanges = list(map(json.loads, printed.splitlines()))
    assert {each["event"]["type"] for each in exchanges} == set(map(event_type, INBOUND))
    for each in exchanges:
        validator("event").validate(each["reply"])
        assert each["reply"]["data"].get("last_event_id") == each["event"]["id"], each
    validator("problem").validate(json.loads(coilplan.problem(exchanges[2]["reply"]["data"]["plan_id"])))


@pytest.mark.parametrize("encode", [to_structured_event, to_binary_event], ids=["structured", "binary"])
def test_the_cloudevents_sdk_reads_answers_that_carry_its_trace(broker, coilplan, encode):
    for name, data, queue, answer_name in (
        ("snapshot.taken", BOOK, "plans", PLAN_PUBLISHED),
        ("order.upserted", ORDER | {"width_mm": -5}, "rejections", EVENT_REJECTED),
    ):
        trace = {"traceparent": f"00-{uuid4().hex}-{uuid4().hex[:16]}-01", "correlationid": str(uuid4())}
        attributes = {"type": event_type(name), "source": "/sdk", "datacontenttype": "application/json", **trace}
        event = CloudEvent(attributes, data)
        answer = exchange(broker, coilplan.plant, name, encode(event), queue)
        assert answer.get_type() == event_type(answer_name)
        assert event.get_id() in (answer.get_data().get("last_event_id"), answer.get_data().get("event_id"))
        assert {key: answer.get_extension(key) for key in trace} == trace
        logged = wait_for(lambda event=event: lines_about(coilplan, event.get_id()), "the event's log line")[0]
        assert (logged["traceparent"], logged["correlation_id"]) == tuple(trace.values())


def lines_about(coilplan, event_id):
    return [line for line in coilplan.logs() if line.get("event_id") == event_id]


def exchange(broker, plant, name, message, queue):
    with pika.Connection(pika.URLParameters(broker.url)) as connection:
        channel = connection.channel()
        properties = pika.BasicProperties(message.content_type, headers=message.headers)
        channel.basic_publish("coilplan.events", f"{plant}.{name}", message.body, properties)

        def fetch():
            method, properties, body = channel.basic_get(f"coilplan.{plant}.{queue}", auto_ack=True)
            return method and RabbitMQMessage(properties.headers or {}, properties.content_type, body)

        return from_rabbitmq_event(wait_for(fetch, f"a message in {queue}"))
