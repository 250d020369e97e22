"""Prometheus metrics. No label holds a user's text, so the number of series is bounded."""

import math
from collections.abc import Callable

from prometheus_client import CollectorRegistry, Counter, Gauge, Histogram, ProcessCollector

from schemas import Plan
from schemas.events import INBOUND
from service.ports import Monitor, Outcome, StoreFailed

_UNREADABLE = "unreadable"
_SECONDS = (0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30, 60)


class Metrics(Monitor):
    def __init__(self, plant: str) -> None:
        self.registry = registry = CollectorRegistry()
        self._plant = plant
        ProcessCollector(registry=registry)

        def counter(name: str, meaning: str, *labels: str) -> Counter:
            return Counter(f"coilplan_{name}", meaning, ["plant", *labels], registry=registry)

        def gauge(name: str, meaning: str, *labels: str) -> Gauge:
            return Gauge(f"coilplan_{name}", meaning, ["plant", *labels], registry=registry)

        def histogram(name: str, meaning: str, *labels: str) -> Histogram:
            return Histogram(f"coilplan_{name}", meaning, ["plant", *labels], registry=registry, buckets=_SECONDS)

        self._events = counter("events_total", "Messages taken from the events queue.", "type", "outcome")
        self._unknown_fields = counter("unknown_fields_total", "Fields of events that were ignored.").labels(plant)
        self._plans = counter("plans_total", "Plans stored for publishing.").labels(plant)
        self._failures = counter("planning_failures_total", "Solver and store failures while planning.").labels(plant)
        self._latency = histogram("event_to_plan_seconds", "From an event's arrival to its stored plan.").labels(plant)
        self._solves = histogram("solve_seconds", "Time of one call of the solver.", "phase")
        self._cost = gauge("plan_cost", "The last plan's cost, by term.", "term")
        self._gap = gauge("plan_gap_ratio", "The last plan's proven gap.")
        self._short = gauge("plan_short_orders", "Orders that fall short in the last plan.")
        self._connected = gauge("broker_connected", "1 while a connection to the broker works.", "link")
        self._outbox = gauge("outbox_messages", "Messages that are stored and not yet confirmed by the broker.")
        for name in (*INBOUND, _UNREADABLE):
            for outcome in Outcome:
                self._events.labels(plant, name, outcome.value)

    def event_taken(self, name: str | None, outcome: Outcome, unknown_fields: int) -> None:
        self._events.labels(self._plant, name or _UNREADABLE, outcome.value).inc()
        self._unknown_fields.inc(unknown_fields)

    def plan_stored(self, plan: Plan, waited_seconds: float | None) -> None:
        self._plans.inc()
        if waited_seconds is not None:
            self._latency.observe(waited_seconds)
        self.show_plan(plan)

    def solver_ran(self, phase: str, seconds: float) -> None:
        self._solves.labels(self._plant, phase).observe(seconds)

    def planning_failed(self) -> None:
        self._failures.inc()

    def show_plan(self, plan: Plan) -> None:
        for term, cost in plan.cost.model_dump(exclude={"total"}).items():
            self._cost.labels(self._plant, term).set(cost)
        self._gap.labels(self._plant).set(plan.gap)
        self._short.labels(self._plant).set(sum(row.short_area_m2 > 0 for row in plan.orders))

    def watch_link(self, role: str, is_up: Callable[[], bool]) -> None:
        self._connected.labels(self._plant, role).set_function(is_up)

    def watch_outbox(self, depth: Callable[[], int]) -> None:
        def depth_or_nan() -> float:
            try:
                return depth()
            except StoreFailed:
                return math.nan

        self._outbox.labels(self._plant).set_function(depth_or_nan)
