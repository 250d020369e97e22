"""The SQL store keeps what the service commits, and nothing of a commit that fails."""

import sqlite3
from contextlib import closing
from datetime import timedelta

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext

from adapters.sql import tables
from adapters.sql.database import open_database
from adapters.sql.store import Retention, SqlStore
from schemas.reading import BadInput
from service.messages import Outgoing
from service.ports import Commit, Outcome, StoreFailed
from service.records import OrderRecord, Status
from tests.builders import NOW, coil, hours, levels, order
from tests.service.mill import Mill

RETENTION = Retention(plans=timedelta(days=1), event_ids=timedelta(days=2))
AWKWARD_ID = "'; DROP TABLE orders; -- Größe"


@pytest.fixture
def engine(tmp_path):
    engine = open_database(f"sqlite:///{tmp_path}/mill.db")
    yield engine
    engine.dispose()


@pytest.fixture
def mill(engine):
    return Mill(SqlStore(engine, "mill", RETENTION))


def test_the_migrations_make_the_tables_that_the_code_uses(engine):
    with engine.connect() as connection:
        assert compare_metadata(MigrationContext.configure(connection), tables.metadata) == []


def test_a_restart_finds_the_same_horizon_plan_and_outbox(mill, engine):
    weighed = order(AWKWARD_ID, thickness_mm=1.4, produced_weight_kg=100, due="2026-03-09", width_mm=304.8)
    mill.send("snapshot.taken", {"orders": [order(), weighed], "coils": [coil(f"C{n}") for n in range(4)]}, id="first")
    mill.send("coil.released", {"id": "C0", "levels": levels(50.5, A=1)})
    mill.send("coil.released", {"id": "C1", "levels": levels(10, A=1)})
    mill.send("coil.cut", {"id": "C1"})
    mill.send("coil.cut", {"id": "UNKNOWN"})
    view = mill.plant.view()
    mill.restart()
    assert mill.plant.view() == view
    plan = mill.plan()

    again = Mill(SqlStore(open_database(str(engine.url)), "mill", RETENTION))
    assert again.plant.last_plan == plan
    assert again.store.problem(plan.plan_id) == view.problem
    assert again.store.outbox() == mill.store.outbox() != []
    assert again.send("replan.requested", id="first").outcome is Outcome.DUPLICATE
    assert again.send("coil.upserted", coil("C1")).outcome is Outcome.STALE


def test_closed_records_leave_the_working_set(mill):
    mill.send("snapshot.taken", {"orders": [order()], "coils": [coil()]})
    mill.send("coil.cut", {"id": "C1", "pieces": [{"order_id": "A", "length_m": 100, "count": 4}]})
    assert mill.store.load()[1:] == ([], [])
    assert mill.store.order("A").finished


def test_a_commit_that_fails_half_way_stores_nothing(mill):
    twice = [Outgoing("same-id", "plan.published", b"{}")] * 2
    with pytest.raises(StoreFailed):
        mill.store.commit(Commit(NOW, Status(), Status(revision=1), [OrderRecord(id="A")], outgoing=twice))
    assert (mill.store.load()[0], mill.store.order("A"), mill.store.outbox()) == (Status(), None, [])


def test_a_writer_that_is_behind_is_refused_and_catches_up(mill):
    behind = Mill(mill.store)
    behind.plant.view()
    mill.send("order.upserted", order("A"))
    with pytest.raises(StoreFailed, match="another writer"):
        behind.send("order.upserted", order("B"))
    behind.send("order.upserted", order("B"))
    assert behind.order_ids() == ["A", "B"]


def test_plants_share_nothing(mill, engine):
    mill.send("order.upserted", order(), id="one")
    mill.plan()
    other = SqlStore(engine, "other", RETENTION)
    assert (other.load(), other.seen([("test", "one")])) == ((Status(), [], []), set())
    assert (other.outbox(), other.outbox_depth(), other.plan("mill-1")) == ([], 0, None)


def test_the_outbox_keeps_its_order_until_each_message_is_sent(mill):
    mill.plan()
    mill.plan()
    mill.store.mark_sent(mill.store.outbox()[0].id)
    mill.plan()
    assert [plan["sequence"] for plan in mill.sent("plan.published")] == [2, 3]
    assert mill.store.outbox_depth() == 2


def test_old_plans_and_event_ids_are_forgotten(mill):
    mill.send("replan.requested", id="old")
    mill.plan()
    mill.now = hours(25)
    mill.plan()
    assert (mill.store.plan("mill-1"), mill.store.seen([("test", "old")])) == (None, {("test", "old")})
    mill.now = hours(49)
    mill.plan()
    assert (mill.store.plan("mill-2").sequence, mill.store.seen([("test", "old")])) == (2, set())


def test_a_database_from_a_newer_release_is_refused(engine):
    with closing(sqlite3.connect(engine.url.database)) as database, database:
        database.execute("UPDATE alembic_version SET version_num = '9999'")
    with pytest.raises(BadInput, match="newer coilplan"):
        open_database(str(engine.url))
