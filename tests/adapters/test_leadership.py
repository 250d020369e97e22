"""One replica leads, and the store refuses every other."""

from contextlib import suppress

import pytest
from sqlalchemy import text

from devtools.serving import wait_for
from service.clock import SteadyClock
from service.leadership import Leadership
from service.plant import Overtaken
from service.ports import Fenced, StoreFailed
from tests.builders import NOW, coil, hours, order
from tests.service.mill import Mill, quick_plan

LEASE_SECONDS = 3


class Replica(Mill):
    def __init__(self, store):
        super().__init__(store)
        self.is_connected = True
        self.clock = SteadyClock(lambda: self.now)
        self.leadership = Leadership(self.plant, store.lease, self.clock, LEASE_SECONDS, lambda: self.is_connected)

    def leads_at(self, seconds):
        self.leadership.look(seconds)
        return self.plant.leads

    def get_a_delivery(self):
        return self.leadership.claim(lambda: None)


@pytest.fixture
def leader(new_store):
    leader = Replica(new_store())
    assert leader.leads_at(0)
    leader.send("snapshot.taken", {"orders": [order()], "coils": [coil()]})
    leader.plan()
    return leader


@pytest.fixture
def standby(leader, new_store):
    standby = Replica(new_store())
    assert not standby.leads_at(0)
    return standby


def test_a_standby_waits_while_the_leader_shows_life_and_takes_over_when_it_is_silent(leader, standby):
    assert leader.leads_at(0)
    assert [standby.leads_at(seconds) for seconds in (100, 102.9, 103)] == [False, False, True]
    assert standby.plant.last_plan == leader.plant.last_plan
    assert not leader.leads_at(103)


def test_a_replica_without_the_broker_gives_the_lead_up_and_does_not_take_it(leader, standby):
    leader.is_connected = False
    assert [leader.leads_at(1), leader.leads_at(100), standby.leads_at(0.1)] == [False, False, True]


def test_a_standby_reads_what_the_leader_has_written(leader, standby):
    assert standby.order_ids() == ["A"]
    leader.send("order.upserted", order("B"))
    standby.leads_at(1)
    assert standby.order_ids() == ["A", "B"]


def test_an_old_leader_can_neither_write_nor_publish(leader, standby):
    view, (unsent,) = leader.plant.view(), leader.store.outbox()
    standby.get_a_delivery()
    for attempt in (
        lambda: leader.send("order.cancelled", {"id": "A"}),
        lambda: leader.plant.publish(quick_plan(view.problem), view),
        leader.store.outbox,
        lambda: leader.store.mark_sent(unsent.id),
        leader.store.lease.resign,
    ):
        with pytest.raises(Fenced):
            attempt()
    assert (standby.order_ids(), standby.store.outbox(), standby.plan().sequence) == (["A"], [unsent], 2)


def test_a_replica_that_is_paused_while_it_claims_does_not_fence_the_one_that_came_after(leader, standby, new_store):
    third = Replica(new_store())
    with pytest.raises(StoreFailed, match="same moment"):
        standby.leadership.claim(third.get_a_delivery)
    assert (third.leads_at(0), standby.plant.leads) == (True, False)


def test_a_plan_from_an_earlier_term_does_not_follow_one_that_knows_later_events(leader, standby):
    view = leader.plant.view()
    standby.get_a_delivery()
    standby.send("replan.requested")
    standby.plan()
    leader.get_a_delivery()
    with pytest.raises(Overtaken):
        leader.plant.publish(quick_plan(view.problem), view)


def test_a_new_leaders_clock_goes_on_from_the_old_ones(leader, standby):
    standby.now = hours(-1)
    standby.get_a_delivery()
    assert NOW < standby.clock() < hours(0.001)


@pytest.mark.parametrize("store_url", ["postgresql"], indirect=True)
@pytest.mark.parametrize("server_times_out", [True, False])
def test_a_leader_that_is_paused_in_a_transaction_does_not_block_the_takeover(new_store, server_times_out):
    paused, standby = new_store(stall_seconds=1), Replica(new_store(stall_seconds=1))
    paused.lease.renew()

    def takes_over():
        with suppress(StoreFailed):
            return standby.get_a_delivery()

    def pause():
        with paused.lease.writing() as db:
            if not server_times_out:
                db.execute(text("SET idle_in_transaction_session_timeout = 0"))
            wait_for(takes_over, "the takeover")

    with pytest.raises(StoreFailed):
        pause()
    assert standby.plant.leads
