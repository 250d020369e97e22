"""Reads a snapshot row by row, so that a bad one does not sink the rest, and joins one that came in parts."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from pydantic import TypeAdapter, ValidationError

from schemas.events import SNAPSHOT_LISTS, FieldError, SnapshotTaken
from schemas.problem import Row
from schemas.reading import BadInput, validate
from schemas.values import Id
from service.limits import MAX_ERRORS, MAX_SNAPSHOT_ROWS, check_shape

_ID: TypeAdapter[str] = TypeAdapter(Id)


@dataclass(frozen=True)
class BadRows:
    """The rows of a snapshot that could not be read."""

    errors: tuple[FieldError, ...] = ()
    ids: Mapping[str, frozenset[str | None]] = field(default_factory=dict)
    """By the name of their list. None stands for a row that could be any."""


def readable_id(value: object) -> str | None:
    try:
        return _ID.validate_python(value)
    except ValidationError:
        return None


def read_snapshot(fields: Any) -> tuple[SnapshotTaken, BadRows]:
    if not isinstance(fields, dict):
        raise BadInput.at("data", "must be an object")
    names = [name for name in SNAPSHOT_LISTS if isinstance(fields.get(name), list)]
    check_rows(sum(len(fields[name]) for name in names))
    head = validate(SnapshotTaken, fields | dict.fromkeys(names, ()), "data")
    lists, errors, bad_ids = {}, list[FieldError](), {}
    for name in names:
        good, its_errors, its_ids = _rows(SNAPSHOT_LISTS[name], fields[name], f"data.{name}")
        lists[name], bad_ids[name] = tuple(good), frozenset(its_ids)
        errors += its_errors
    return head.model_copy(update=lists), BadRows(tuple(errors[:MAX_ERRORS]), bad_ids)


def check_rows(count: int) -> None:
    if count > MAX_SNAPSHOT_ROWS:
        raise BadInput.at("data", f"a snapshot may have at most {MAX_SNAPSHOT_ROWS:,} rows (got {count:,})")


def join(parts: Sequence[tuple[SnapshotTaken, BadRows]]) -> tuple[SnapshotTaken, BadRows]:
    """The errors are those of the last part and of ids in several parts: earlier parts had theirs reported."""
    last, last_bad = parts[-1]
    lists, errors, bad_ids = {}, list(last_bad.errors), {}
    for name in SNAPSHOT_LISTS:
        if given := [part.lists[name] for part, _ in parts if name in part.lists]:
            lists[name], repeated = _once(row for rows in given for row in rows)
            bad_ids[name] = frozenset[str | None](repeated).union(*(bad.ids.get(name, ()) for _, bad in parts))
            errors += [
                FieldError(field=f"data.{name}", message=f"{row_id!r} is in more than one part")
                for row_id in repeated[:MAX_ERRORS]
            ]
    return last.model_copy(update={**lists, "part": 1, "parts": 1}), BadRows(tuple(errors), bad_ids)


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
