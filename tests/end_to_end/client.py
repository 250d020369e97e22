"""A plant system, as tests play it. Every plan that it reads is checked against its stored problem."""

import json
from contextlib import closing
from uuid import uuid4

import pika

from adapters.sql.opening import open_database
from adapters.sql.store import SqlStore
from devtools.serving import wait_for
from optimizer.check import check
from schemas import Plan
from tests.builders import event


class Client:
    def __init__(self, connection, coilplan):
        self.channel = connection.channel()
        self.coilplan = coilplan
        self.received = []

    def queue(self, role):
        return f"coilplan.{self.coilplan.plant}.{role}"

    def publish(self, name, body, **properties):
        routing_key = f"{self.coilplan.plant}.{name}"
        self.channel.basic_publish("coilplan.events", routing_key, body, pika.BasicProperties(**properties))

    def send(self, name, data=None):
        event_id = str(uuid4())
        self.publish(name, event(name, data, id=event_id), delivery_mode=2)
        return event_id

    def next_message(self, role):
        """Its properties and body."""

        def fetch():
            method, properties, body = self.channel.basic_get(self.queue(role), auto_ack=True)
            return method and (properties, body)

        return wait_for(fetch, f"a message in {role}")

    def answer(self, event_id):
        while True:
            self.received.append(json.loads(self.next_message("plans")[1]))
            plan = Plan.model_validate(self.received[-1]["data"])
            assert check(self.stored_problem(plan), plan).faults == []
            if plan.last_event_id == event_id:
                return plan

    def stored_problem(self, plan):
        with closing(open_database(self.coilplan.settings["database_url"], create=False)) as database:
            return SqlStore(database, self.coilplan.plant).problem(plan.plan_id)
