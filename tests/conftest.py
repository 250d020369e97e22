"""A real broker and a real PostgreSQL server, each started when a test first needs it."""

import pytest

from devtools import postgres, rabbitmq


@pytest.fixture(scope="session")
def amqp_url():
    with rabbitmq.broker_url() as url:
        yield url


@pytest.fixture(scope="session")
def postgres_server_url():
    with postgres.database_url() as url:
        yield url


@pytest.fixture
def postgres_url(postgres_server_url):
    with postgres.schema_url(postgres_server_url) as url:
        yield url
