"""Joins the adapters to the service, runs them, and stops them in order."""

from datetime import UTC, datetime
from functools import partial

import structlog

from adapters import http
from adapters.logs import configure_logs
from adapters.metrics import Metrics
from adapters.rabbitmq.intake import Intake
from adapters.rabbitmq.link import Link, parse_url
from adapters.rabbitmq.relay import Relay
from adapters.rabbitmq.topology import Topology
from adapters.sql.store import SqlStore, open_store
from adapters.threads import Threads
from adapters.worker import SolverProcess, make_planner
from service.config import Config
from service.files import read_settings
from service.plant import Plant
from service.ports import StoreFailed
from service.replanner import Replanner

log = structlog.get_logger()


def serve(config: Config) -> bool:
    """Runs until SIGTERM or SIGINT, or until a thread crashes. Returns whether the stop was a clean one."""
    threads = Threads()
    settings = read_settings(config.settings)
    broker = parse_url(config.amqp_url.get_secret_value())
    listener = http.listen(config.http_host, config.http_port)
    store = open_store(config, config.plant, create=True)
    configure_logs(config.plant, config.log_level)

    metrics = Metrics(config.plant)
    plant = Plant(config.plant, settings, store, partial(datetime.now, UTC), config.look_ahead, metrics)
    if last_plan := plant.last_plan:
        metrics.show_plan(last_plan)
    solver = SolverProcess(partial(make_planner, config.seed, config.workers))
    replanner = Replanner(plant, solver, config.pace)
    topology = Topology(
        config.plant, config.events_exchange, config.plans_exchange, config.queue_prefix, config.outbound_max_length
    )
    inbound, outbound = Link("events", broker, topology), Link("plans", broker, topology)
    links = {"broker_events": lambda: inbound.is_up, "broker_plans": lambda: outbound.is_up}
    metrics.watch_link(inbound.role, links["broker_events"])
    metrics.watch_link(outbound.role, links["broker_plans"])
    metrics.watch_outbox(store.outbox_depth)
    readiness = links | {"store": partial(_answers, store)}
    server = http.make_server(http.make_app({"threads": threads.none_crashed}, readiness, metrics.registry))

    def stop_planning() -> None:
        replanner.stop()
        solver.close()

    def stop_http() -> None:
        server.should_exit = True

    log.info("started", http_port=listener.getsockname()[1], workers=config.workers)
    # In the order in which they stop: the outbox is sent after the last event and the last plan are stored.
    threads.start("replanner", replanner.run, stop_planning)
    threads.start("intake", Intake(inbound, plant).run, inbound.stopping.set)
    threads.start("relay", Relay(outbound, store, plant.outbox_filled).run, outbound.stopping.set)
    threads.start("http", partial(server.run, [listener]), stop_http)
    threads.wait_and_stop()
    log.info("stopped")
    return threads.none_crashed()


def _answers(store: SqlStore) -> bool:
    try:
        store.outbox_depth()
    except StoreFailed:
        return False
    return True
