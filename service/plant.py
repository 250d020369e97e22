"""One plant's horizon and its store, kept in step: messages go in, and checked plans go to the outbox."""

import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime, timedelta

import structlog

from optimizer.coils.check import check
from schemas import Plan, Settings
from schemas.events import EVENT_REJECTED, PLAN_PUBLISHED, EventRejected, FieldError
from schemas.reading import BadInput
from service import messages
from service.horizon import Horizon
from service.messages import Event, Message, Outgoing
from service.ports import Commit, EventKey, Monitor, Outcome, SolverFailed, Store, StoreFailed
from service.view import View, plan_id, view

log = structlog.get_logger()

MAX_ERRORS = 100
MAX_UNKNOWN_NAMES = 1000


class Overtaken(Exception):
    """An event that came during the solve has made the plan's cuts invalid."""


@dataclass(frozen=True)
class Receipt:
    """What became of a message."""

    message: Message
    outcome: Outcome
    event: Event | None = None
    errors: tuple[FieldError, ...] = ()


class Plant:
    """Safe to use from several threads."""

    def __init__(
        self,
        name: str,
        settings: Settings,
        store: Store,
        clock: Callable[[], datetime],
        look_ahead: timedelta | None = None,
        monitor: Monitor | None = None,
    ) -> None:
        self.name = name
        self.monitor = monitor or Monitor()
        self.on_change: Callable[[], None] = lambda: None
        """Called after events have changed the horizon."""
        self.outbox_filled = threading.Event()
        self._settings = settings
        self._store = store
        self._clock = clock
        self._look_ahead = look_ahead
        self._lock = threading.RLock()
        self._horizon: Horizon | None = None
        self._last_plan: Plan | None = None
        self._arrivals: dict[int, float] = {}
        """When each unanswered batch came, by its first revision."""
        self._unknown_names: set[str] = set()

    @contextmanager
    def held(self) -> Iterator[Horizon]:
        """Holds events back. After a failure the horizon may be ahead of the store, so it is read again."""
        with self._lock:
            if self._horizon is None:
                status, orders, coils = self._store.load()
                self._last_plan = self._store.plan(plan_id(self.name, status.sequence))
                self._horizon = Horizon(self._settings, status, orders, coils, self._store)
            try:
                yield self._horizon
            except Overtaken:
                raise
            except BaseException:
                self._horizon = None
                raise

    @property
    def last_plan(self) -> Plan | None:
        with self.held():
            return self._last_plan

    @property
    def owes_a_plan(self) -> bool:
        with self.held() as horizon:
            return horizon.status.revision > horizon.status.answered_revision

    def view(self) -> View:
        with self.held() as horizon:
            return view(horizon, self._clock(), self._look_ahead)

    def take(self, batch: Sequence[Message]) -> list[Receipt]:
        """Applies messages in order. Once this returns they are all stored, and may be acknowledged."""
        try:
            receipts = self._apply_and_commit(batch)
        except StoreFailed:
            raise
        except Exception as error:
            # A fault of ours must not make one message block the queue for ever.
            if len(batch) > 1:
                return [receipt for message in batch for receipt in self.take([message])]
            log.exception("event_crashed")
            cause = FieldError(field="body", message=f"coilplan failed on this message with {type(error).__name__}")
            receipts = [Receipt(batch[0], Outcome.REJECTED, errors=(cause,))]
            with self.held() as horizon:
                now = self._clock()
                self._commit(Commit(now, horizon.status, horizon.status, outgoing=self._replies(receipts, now)))
        for receipt in receipts:
            self._report(receipt)
        return receipts

    def publish(self, plan: Plan, made_from: View) -> Plan:
        """Checks a plan against its problem and against the horizon as it is now, and puts it in the outbox."""
        if faults := check(made_from.problem, plan).faults:
            raise SolverFailed(f"the plan breaks {len(faults)} rules, such as: {faults[0]}")
        now, revision = self._clock(), made_from.status.revision
        with self.held() as horizon:
            before = horizon.status
            if before.revision != revision:
                current = view(horizon, made_from.problem.now, self._look_ahead).problem
                if faults := check(current, plan, claims=False).faults:
                    raise Overtaken(faults[0])
            plan = made_from.stamp(plan, self.name, before.sequence + 1)
            notices = tuple(notice for notice in before.notices if notice[0] > revision)
            after = before.model_copy(
                update={"sequence": plan.sequence, "answered_revision": revision, "notices": notices}
            )
            event = messages.encode(self.name, PLAN_PUBLISHED, now, plan, subject=plan.plan_id)
            self._commit(Commit(now, before, after, plan=(plan, made_from.problem), outgoing=[event]))
            horizon.status, self._last_plan = after, plan
            answered = [self._arrivals.pop(first) for first in list(self._arrivals) if first <= revision]
        self.monitor.plan_stored(plan, time.monotonic() - answered[0] if answered else None)
        log.info(
            "plan_stored",
            plan_id=plan.plan_id,
            event_id=plan.last_event_id,
            cost=plan.cost.total,
            gap=plan.gap,
            coils=len(plan.coils),
        )
        return plan

    def _apply_and_commit(self, batch: Sequence[Message]) -> list[Receipt]:
        now, arrived = self._clock(), time.monotonic()
        decoded = [self._decode(message, now) for message in batch]
        with self.held() as horizon:
            before = horizon.status
            known = self._store.seen([(event.source, event.id) for event in decoded if isinstance(event, Event)])
            seen = set(known)
            receipts = [_apply(horizon, message, event, seen) for message, event in zip(batch, decoded, strict=True)]
            orders, coils = horizon.orders.take_changed(), horizon.coils.take_changed()
            replies = self._replies(receipts, now)
            self._commit(Commit(now, before, horizon.status, orders, coils, seen - known, outgoing=replies))
            if horizon.status.revision != before.revision:
                self._arrivals[before.revision + 1] = arrived
            if horizon.status.revision > horizon.status.answered_revision:
                self.on_change()
        return receipts

    def _decode(self, message: Message, now: datetime) -> Event | BadInput:
        try:
            return messages.decode(message, now, self._settings.time_zone)
        except BadInput as bad:
            return bad

    def _replies(self, receipts: list[Receipt], now: datetime) -> list[Outgoing]:
        replies = []
        for receipt in receipts:
            if not receipt.errors:
                continue
            partial = receipt.outcome is Outcome.APPLIED
            if not partial:
                replies.append(messages.dead_letter(receipt.message, "; ".join(map(str, receipt.errors[:5]))))
            source, event_id = messages.identify(receipt.message)
            errors = receipt.errors[:MAX_ERRORS]
            rejection = EventRejected(event_id=event_id, event_source=source, partial=partial, errors=errors)
            replies.append(messages.encode(self.name, EVENT_REJECTED, now, rejection))
        return replies

    def _commit(self, commit: Commit) -> None:
        self._store.commit(commit)
        if commit.outgoing:
            self.outbox_filled.set()

    def _report(self, receipt: Receipt) -> None:
        event = receipt.event
        source, event_id = (event.source, event.id) if event else messages.identify(receipt.message)
        name, unknown = (event.name, event.unknown_fields) if event else (None, ())
        self.monitor.event_taken(name, receipt.outcome, len(unknown))
        about = log.bind(event_id=event_id, event_source=source, event_name=name, outcome=receipt.outcome.value)
        if receipt.errors:
            about.warning("event_taken", errors=[str(error) for error in receipt.errors[:MAX_ERRORS]])
        else:
            about.info("event_taken")
        for field in unknown:
            if (key := f"{name} {field}") not in self._unknown_names and len(self._unknown_names) < MAX_UNKNOWN_NAMES:
                self._unknown_names.add(key)
                about.warning("unknown_field_ignored", field=field)


def _apply(horizon: Horizon, message: Message, event: Event | BadInput, seen: set[EventKey]) -> Receipt:
    """A rejected event is not marked as seen, so that it can be mended and sent again under its id."""
    if isinstance(event, BadInput):
        return Receipt(message, Outcome.REJECTED, errors=event.errors)
    if (event.source, event.id) in seen:
        return Receipt(message, Outcome.DUPLICATE, event)
    try:
        took_effect = horizon.apply(event)
    except BadInput as bad:
        return Receipt(message, Outcome.REJECTED, event, bad.errors)
    seen.add((event.source, event.id))
    if not took_effect:
        return Receipt(message, Outcome.STALE, event)
    return Receipt(message, Outcome.APPLIED, event, event.bad_rows.errors)
