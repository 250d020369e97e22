"""Reads CloudEvents in structured and binary mode, and writes them in structured mode."""

import base64
import contextlib
import json
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import Any, TypeVar
from uuid import uuid4

from pydantic import BaseModel, TypeAdapter, ValidationError

from schemas import Coil, Order
from schemas.events import INBOUND, Envelope, FieldError, Payload, SnapshotTaken, event_type
from schemas.reading import BadInput, decode_text, parse_json, unknown_fields, validate
from schemas.values import Id, resolve

STRUCTURED = "application/cloudevents+json"
MAX_MESSAGE_BYTES = 16 * 2**20
_HEADER_PREFIXES = ("cloudevents:", "cloudevents_", "ce-", "ce_")
_NAMES = {event_type(name): name for name in INBOUND}
_ID: TypeAdapter[str] = TypeAdapter(Id)

Row = TypeVar("Row", Order, Coil)


@dataclass(frozen=True)
class Message:
    """What arrived, before anything is known about it."""

    body: bytes
    content_type: str | None = None
    headers: Mapping[str, object] = field(default_factory=dict)
    properties: bytes = b""
    """The transport's own record of the message, kept for the dead queue."""


@dataclass(frozen=True)
class BadRows:
    """The rows of a snapshot that could not be read. An id of None stands for a row that could be any."""

    errors: tuple[FieldError, ...] = ()
    order_ids: frozenset[str | None] = frozenset()
    coil_ids: frozenset[str | None] = frozenset()


@dataclass(frozen=True)
class Event:
    source: str
    id: str
    name: str
    time: datetime
    data: Payload
    bad_rows: BadRows = BadRows()
    unknown_fields: tuple[str, ...] = ()


@dataclass(frozen=True)
class Outgoing:
    """A message that waits in the outbox. Its id stays the same however often it is sent."""

    id: str
    name: str
    """An outbound event's name, or `DEAD`."""
    body: bytes
    properties: bytes = b""
    cause: str = ""


DEAD = "dead"


def decode(message: Message, arrived_at: datetime, time_zone: str) -> Event:
    attributes = _attributes(message)
    envelope = validate(Envelope, attributes)
    name = _NAMES.get(envelope.type)
    if name is None:
        raise BadInput.at("type", f"must be one of {', '.join(_NAMES)} (got {envelope.type!r:.60})")
    time = resolve(envelope.time or arrived_at, time_zone)
    fields = _data(message, attributes)
    data, bad_rows = (
        _snapshot(fields) if INBOUND[name] is SnapshotTaken else (validate(INBOUND[name], fields, "data"), BadRows())
    )
    unknown = tuple(unknown_fields(INBOUND[name], fields, "data"))
    return Event(envelope.source, envelope.id, name, time, data, bad_rows, unknown)


def identify(message: Message) -> tuple[str | None, str | None]:
    """The source and id of a message that may be broken, as far as they can be read."""
    try:
        attributes = _attributes(message)
    except BadInput:
        return None, None
    return _readable_id(attributes.get("source")), _readable_id(attributes.get("id"))


def stated_time(message: Message, time_zone: str) -> datetime | None:
    try:
        time = validate(Envelope, _attributes(message)).time
    except BadInput:
        return None
    return None if time is None else resolve(time, time_zone)


def encode(plant: str, name: str, time: datetime, data: BaseModel, subject: str | None = None) -> Outgoing:
    event_id = str(uuid4())
    event = {
        "specversion": "1.0",
        "id": event_id,
        "source": f"/coilplan/{plant}",
        "type": event_type(name),
        "time": time.isoformat().replace("+00:00", "Z"),
        **({"subject": subject} if subject else {}),
        "datacontenttype": "application/json",
        "data": data.model_dump(mode="json"),
    }
    return Outgoing(event_id, name, json.dumps(event, separators=(",", ":")).encode())


def dead_letter(message: Message, cause: str) -> Outgoing:
    return Outgoing(str(uuid4()), DEAD, message.body, message.properties, cause)


def _header_attributes(message: Message) -> dict[str, Any]:
    """Empty unless the message is in binary mode."""
    if (message.content_type or "").lower().startswith("application/cloudevents"):
        return {}
    attributes = {}
    for header, value in message.headers.items():
        for prefix in _HEADER_PREFIXES:
            if header.lower().startswith(prefix):
                attributes[header[len(prefix) :].lower()] = _header_text(value)
    return attributes


def _header_text(value: object) -> object:
    if isinstance(value, bytes):
        with contextlib.suppress(UnicodeDecodeError):
            return value.decode()
    return value


def _body(message: Message, field: str) -> Any:
    if len(message.body) > MAX_MESSAGE_BYTES:
        raise BadInput.at(field, f"is larger than {MAX_MESSAGE_BYTES >> 20} MiB")
    return parse_json(decode_text(message.body, field), field)


def _attributes(message: Message) -> dict[str, Any]:
    attributes = _header_attributes(message) or _body(message, "body")
    if not isinstance(attributes, dict):
        raise BadInput.at("body", "must be one CloudEvent, as a JSON object")
    return attributes


def _data(message: Message, attributes: dict[str, Any]) -> Any:
    if _header_attributes(message):
        data = _body(message, "data") if message.body else None
    elif (packed := attributes.get("data_base64")) is not None:
        try:
            unpacked = base64.b64decode(packed, validate=True)
        except (TypeError, ValueError):
            raise BadInput.at("data_base64", "must be base64 text") from None
        data = _body(replace(message, body=unpacked), "data_base64")
    else:
        data = attributes.get("data")
    return {} if data is None else data


def _readable_id(value: object) -> str | None:
    try:
        return _ID.validate_python(value)
    except ValidationError:
        return None


def _snapshot(fields: Any) -> tuple[SnapshotTaken, BadRows]:
    """Reads row by row, so that a bad one does not sink the rest."""
    if not isinstance(fields, dict):
        raise BadInput.at("data", "must be an object")
    emptied = {name: () for name in ("orders", "coils") if isinstance(fields.get(name), list)}
    as_of = validate(SnapshotTaken, fields | emptied, "data").as_of
    orders, order_errors, order_ids = _rows(Order, fields["orders"], "data.orders")
    coils, coil_errors, coil_ids = _rows(Coil, fields["coils"], "data.coils")
    snapshot = SnapshotTaken(as_of=as_of, orders=tuple(orders), coils=tuple(coils))
    return snapshot, BadRows((*order_errors, *coil_errors), frozenset(order_ids), frozenset(coil_ids))


def _rows(model: type[Row], rows: list[Any], at: str) -> tuple[list[Row], list[FieldError], list[str | None]]:
    ids = [_readable_id(row.get("id")) if isinstance(row, dict) else None for row in rows]
    times = Counter(ids)
    good: list[Row] = []
    errors: list[FieldError] = []
    bad_ids: list[str | None] = []
    for number, (row_id, row) in enumerate(zip(ids, rows, strict=True)):
        try:
            if row_id is not None and times[row_id] > 1:
                raise BadInput.at(f"{at}[{number}].id", f"{row_id!r} is used more than once")
            good.append(validate(model, row, f"{at}[{number}]"))
        except BadInput as bad:
            errors += bad.errors
            bad_ids.append(row_id)
    return good, errors, bad_ids
