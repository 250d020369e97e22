"""A plant of its own for each test."""

import pika
import pytest

from devtools.serving import service
from tests.end_to_end.client import Client


@pytest.fixture
def coilplan(amqp_url, tmp_path):
    with service(amqp_url, tmp_path, solve_seconds=1, workers=1) as not_started:
        yield not_started


@pytest.fixture
def client(amqp_url, coilplan):
    with pika.Connection(pika.URLParameters(amqp_url)) as connection:
        yield Client(connection, coilplan)
