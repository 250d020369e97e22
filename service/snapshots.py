"""Reads a snapshot row by row, so that a bad one does not sink the rest, and joins one that came in parts."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

from pydantic import TypeAdapter, ValidationError

from schemas import Coil, Order
from schemas.events import FieldError, SnapshotTaken
from schemas.reading import BadInput, validate
from schemas.values import Id
from service.limits import MAX_ERRORS, MAX_SNAPSHOT_ROWS, check_shape

_ID: TypeAdapter[str] = TypeAdapter(Id)

Row = TypeVar("Row", Order, Coil)


@dataclass(frozen=True)
class BadRows:
    """The rows of a snapshot that could not be read. An id of None stands for a row that could be any."""

    errors: tuple[FieldError, ...] = ()
    order_ids: frozenset[str | None] = frozenset()
    coil_ids: frozenset[str | None] = frozenset()


def readable_id(value: object) -> str | None:
    try:
        return _ID.validate_python(value)
    except ValidationError:
        return None


def read_snapshot(fields: Any) -> tuple[SnapshotTaken, BadRows]:
    if not isinstance(fields, dict):
        raise BadInput.at("data", "must be an object")
    lists = [name for name in ("orders", "coils") if isinstance(fields.get(name), list)]
    check_rows(sum(len(fields[name]) for name in lists))
    head = validate(SnapshotTaken, fields | dict.fromkeys(lists, ()), "data")
    orders, order_errors, order_ids = _rows(Order, fields["orders"], "data.orders")
    coils, coil_errors, coil_ids = _rows(Coil, fields["coils"], "data.coils")
    errors = (*order_errors, *coil_errors)[:MAX_ERRORS]
    snapshot = head.model_copy(update={"orders": tuple(orders), "coils": tuple(coils)})
    return snapshot, BadRows(errors, frozenset(order_ids), frozenset(coil_ids))


def check_rows(count: int) -> None:
    if count > MAX_SNAPSHOT_ROWS:
        raise BadInput.at("data", f"a snapshot may have at most {MAX_SNAPSHOT_ROWS:,} rows (got {count:,})")


def join(parts: Sequence[tuple[SnapshotTaken, BadRows]]) -> tuple[SnapshotTaken, BadRows]:
    """The errors are those of the last part and of ids in several parts: earlier parts had theirs reported."""
    orders, repeated_orders = _once(row for part, _ in parts for row in part.orders)
    coils, repeated_coils = _once(row for part, _ in parts for row in part.coils)
    last, last_bad = parts[-1]
    repeats = [
        FieldError(field=field, message=f"{row_id!r} is in more than one part")
        for field, ids in (("data.orders", repeated_orders), ("data.coils", repeated_coils))
        for row_id in ids[:MAX_ERRORS]
    ]
    bad_rows = BadRows(
        (*last_bad.errors, *repeats),
        frozenset[str | None](repeated_orders).union(*(bad.order_ids for _, bad in parts)),
        frozenset[str | None](repeated_coils).union(*(bad.coil_ids for _, bad in parts)),
    )
    return last.model_copy(update={"orders": orders, "coils": coils, "part": 1, "parts": 1}), bad_rows


def _once(rows: Iterable[Row]) -> tuple[tuple[Row, ...], list[str]]:
    listed = list(rows)
    times = Counter(row.id for row in listed)
    return tuple(row for row in listed if times[row.id] == 1), [row_id for row_id in times if times[row_id] > 1]


def _rows(model: type[Row], rows: list[Any], at: str) -> tuple[list[Row], list[FieldError], list[str | None]]:
    ids = [readable_id(row["id"]) if isinstance(row, dict) and "id" in row else None for row in rows]
    times = Counter(ids)
    good: list[Row] = []
    errors: list[FieldError] = []
    bad_ids: list[str | None] = []
    for number, (row_id, row) in enumerate(zip(ids, rows, strict=True)):
        if row_id is None and len(errors) >= MAX_ERRORS:
            bad_ids.append(None)
            continue
        try:
            if row_id is not None and times[row_id] > 1:
                raise BadInput.at(f"{at}[{number}].id", f"{row_id!r} is used more than once")
            check_shape(row, f"{at}[{number}]")
            good.append(validate(model, row, f"{at}[{number}]"))
        except BadInput as bad:
            errors += bad.errors[: max(0, MAX_ERRORS - len(errors))]
            bad_ids.append(row_id)
    return good, errors, bad_ids
