"""Every test of the store runs on both databases."""

from contextlib import ExitStack, closing

import pytest

from adapters.sql.opening import open_database
from adapters.sql.store import SqlStore


@pytest.fixture(params=["sqlite", "postgresql"])
def store_url(request, tmp_path):
    return f"sqlite:///{tmp_path}/mill.db" if request.param == "sqlite" else request.getfixturevalue("postgres_url")


@pytest.fixture
def new_store(store_url):
    """Opens the database once more, as another process would."""
    with ExitStack() as stack:

        def opened(plant="mill", url=store_url, **options):
            return SqlStore(stack.enter_context(closing(open_database(url, plant=plant, **options))), plant)

        yield opened
