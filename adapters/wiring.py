"""Joins the adapters to the service, runs them, and stops them in order."""

from collections.abc import Callable
from contextlib import suppress
from datetime import timedelta
from functools import partial

import structlog

from adapters import http
from adapters.collector import spare_the_collector
from adapters.config import Config
from adapters.doctor.examination import Examiner
from adapters.files import read_settings
from adapters.logs import configure_logs
from adapters.metrics import CountedSolver, Metrics
from adapters.rabbitmq.broker import Broker
from adapters.rabbitmq.link import Link
from adapters.rabbitmq.messaging import Messaging
from adapters.rabbitmq.topology import Topology
from adapters.sql.documents import SqlDocuments
from adapters.sql.opening import open_store
from adapters.sql.retention import Retention, Sweeper
from adapters.sql.store import SqlStore
from adapters.threads import Threads
from adapters.web.acting import Workbench
from adapters.web.routes import add_page
from adapters.worker import SolverProcess, planner_maker
from service.clock import SteadyClock
from service.leadership import Leadership
from service.plant import Plant
from service.ports import StoreFailed
from service.replanner import Replanner
from service.workbench.desk import Desk
from service.workbench.handover import Handover

log = structlog.get_logger()


def serve(
    config: Config,
    clock: SteadyClock | None = None,
    *,
    has_broker: bool = True,
    on_start: Callable[[int], None] | None = None,
) -> bool:
    """Runs until SIGTERM or SIGINT, or until a thread crashes. Returns whether the stop was a clean one.

    `on_start` is told the HTTP port.
    """
    threads, clock = Threads(), clock or SteadyClock()
    settings, make_solver = read_settings(config.settings), planner_maker(config)
    inbound = Link("events", Broker(config), Topology.of(config))
    examiner = Examiner(config, with_broker=has_broker)
    listener = http.listen(config.http_host, config.http_port)
    store = open_store(config, config.plant, create=True, serving=True)
    with suppress(StoreFailed):  # A server that is down is waited for, but a wrong schema is an error now.
        store.database.prepare()

    metrics = Metrics(config.plant)
    plant = Plant(config.plant, settings, store, clock, config.look_ahead, metrics, config.capacity)
    plant.has_broker = has_broker
    leadership = Leadership(plant, store.lease, clock, config.lease_seconds, lambda: inbound.is_up or not has_broker)
    messaging = Messaging(config, inbound, store, plant, leadership)
    messaging.show_in(metrics)
    _watch(metrics, plant, leadership, store, examiner)
    readiness = {**(messaging.readiness if has_broker else {}), "store": lambda: _store_works(leadership, store)}
    app = http.make_app({"threads": threads.none_crashed}, readiness, metrics.registry)
    solver = SolverProcess(make_solver, config.solver_grace_seconds, config.solver_memory_mib)
    replanner = Replanner(plant, CountedSolver(solver, metrics), config.pace)
    handover = Handover(Desk(plant, store, SqlDocuments(store.database, config.plant), clock))
    close_page = add_page(app, config, store, plant.view, workbench=Workbench(handover, replanner.searching))
    server = http.make_server(app)
    configure_logs(config.plant, config.log_level)

    days = config.plan_retention_days, config.event_retention_days, config.record_retention_days
    sweeper = Sweeper(store, Retention(*map(timedelta, days)))

    def stop_planning() -> None:
        replanner.stop()
        solver.close()

    def stop_http() -> None:
        close_page()
        server.should_exit = True

    spare_the_collector()
    log.info("started", http_port=listener.getsockname()[1], workers=config.workers)
    # In the order in which they stop: the outbox is sent after the last event and the last plan are stored.
    threads.start("handover", handover.run, handover.stopping.set)
    threads.start("replanner", replanner.run, stop_planning)
    threads.start("sweeper", partial(sweeper.run, clock, lambda: plant.leads), sweeper.stopping.set)
    threads.start("lease", leadership.run, leadership.stopping.set)
    if has_broker:
        messaging.start(threads)
    threads.start("examiner", examiner.run, examiner.stopping.set)
    threads.start("http", partial(server.run, [listener]), stop_http)
    if on_start:
        on_start(listener.getsockname()[1])
    threads.wait_and_stop(leadership.resign)
    log.info("stopped")
    return threads.none_crashed()


def _store_works(leadership: Leadership, store: SqlStore) -> bool:
    return leadership.store_answers and store.takes_commits


def _watch(metrics: Metrics, plant: Plant, leadership: Leadership, store: SqlStore, examiner: Examiner) -> None:
    def outbox_depth() -> int | None:
        return store.outbox_depth() if leadership.store_answers else None

    watch, store_works = metrics.watch, partial(_store_works, leadership, store)
    watch("leader", "1 on the replica that writes and publishes.", lambda: plant.leads and store_works())
    watch("leader_terms_total", "Times that this replica has taken the lead.", lambda: leadership.terms)
    watch("store_connected", "1 while the database takes writes.", store_works)
    watch("setup_findings", "What the last checks of the set-up found.", examiner.counts, "level")
    watch("outbox_messages", "Messages that are stored and not yet confirmed by the broker.", outbox_depth)
    watch("oldest_unanswered_event_age_seconds", "How long an event has waited for a plan.", plant.longest_wait_seconds)
    metrics.watch_plan(lambda: plant.peek_at_plan() if plant.leads else None)
