"""What the service remembers about each order and coil. Stores keep these as JSON, so fields are only ever added."""

from collections.abc import Callable, Iterable
from datetime import datetime
from decimal import Decimal
from fractions import Fraction
from typing import Generic, TypeVar

from pydantic import BaseModel, ConfigDict

from schemas import Coil, CoilPlan, Order, PlanWarning


class _Stored(BaseModel):
    model_config = ConfigDict(frozen=True)


class Statement(_Stored):
    """What the plant says was made of an order up to a moment."""

    area_m2: Fraction
    as_of: datetime


class Made(_Stored):
    """What came off one coil for one order. A length, because the order and its width may not be known yet."""

    strip_m: Decimal
    cut_at: datetime


class OrderRecord(_Stored):
    id: str
    version: int = 0
    touched_at: datetime | None = None
    order: Order | None = None
    """The whole order, without its statement of production. None when it is cancelled or not known yet."""
    statement: Statement | None = None
    made: dict[str, Made] = {}
    """By coil id."""
    finished: bool = False

    @property
    def is_open(self) -> bool:
        return self.order is not None and not self.finished


class Cut(_Stored):
    cut_at: datetime
    strip_m: dict[str, Decimal] | None = None
    """By order id. None means as released."""
    remnant_ids: tuple[str, ...] = ()


class CoilRecord(_Stored):
    id: str
    version: int = 0
    touched_at: datetime | None = None
    coil: Coil | None = None
    """None when it is withdrawn or not known yet."""
    release: CoilPlan | None = None
    cut: Cut | None = None

    @property
    def is_open(self) -> bool:
        return self.cut is None and (self.coil is not None or self.release is not None)


class Status(_Stored):
    """What is known about the plant as a whole."""

    revision: int = 0
    """Rises with each event that is applied."""
    answered_revision: int = 0
    """The revision that the last plan was made from."""
    sequence: int = 0
    last_event_id: str | None = None
    last_event_source: str | None = None
    snapshot_as_of: datetime | None = None
    notices: tuple[tuple[int, PlanWarning], ...] = ()
    """Warnings that wait for the next plan, each with the revision that raised it."""
    trace: dict[str, str] = {}
    """The last event's trace context and correlation id."""


Record = TypeVar("Record", OrderRecord, CoilRecord)


class Ledger(Generic[Record]):
    """Open records are held here. Closed ones are recalled when an event names them, so memory stays flat."""

    def __init__(
        self, kind: type[Record], open_records: Iterable[Record], recall: Callable[[str], Record | None]
    ) -> None:
        self._kind: type[Record] = kind
        self._recall: Callable[[str], Record | None] = recall
        self._changed: dict[str, Record] = {}
        self._open: dict[str, Record] = {record.id: record for record in open_records}

    def __getitem__(self, record_id: str) -> Record:
        """An id that was never seen has a blank record."""
        known = self._changed.get(record_id) or self._open.get(record_id) or self._recall(record_id)
        return known or self._kind(id=record_id)

    def put(self, record: Record) -> None:
        self._changed[record.id] = record
        if record.is_open:
            self._open[record.id] = record
        else:
            self._open.pop(record.id, None)

    def is_open(self, record_id: str) -> bool:
        return record_id in self._open

    @property
    def open_count(self) -> int:
        return len(self._open)

    def open(self) -> list[Record]:
        """By id, so that the order in which events came leaves no trace in a problem."""
        return [self._open[record_id] for record_id in sorted(self._open)]

    def take_changed(self) -> list[Record]:
        """The caller must store these before the ledger is used again."""
        changed, self._changed = self._changed, {}
        return list(changed.values())
