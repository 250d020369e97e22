"""Checks that span a model's fields, and the ranges of the plant's own figures."""

from decimal import Decimal
from difflib import get_close_matches
from typing import Annotated, Any, Protocol

from pydantic import model_validator

from schemas.values import Model, _exact

Minutes = Annotated[Decimal, *_exact(ge=0, le=24 * 60)]
Hours = Annotated[Decimal, *_exact(ge=0, le=24 * 366)]
Percent = Annotated[Decimal, *_exact(ge=0, le=100)]
OverPercent = Annotated[Decimal, *_exact(ge=0, le=1000)]
Speed = Annotated[Decimal, *_exact(ge=Decimal("0.1"), le=10_000)]
"""Metres a minute."""
TOLERANCES = ("under_tolerance_percent", "over_tolerance_percent")


class MissingOrAtOdds(ValueError):
    """A rule between fields is broken. It carries the field to mend, which pydantic can't know."""

    def __init__(self, field: str, cause: str) -> None:
        super().__init__(cause)
        self.field = field


class Spelled(Model):
    """Refuses unknown names: a misspelt setting would otherwise fall back to its default unseen."""

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_names(cls, fields: Any) -> Any:
        for name in fields if isinstance(fields, dict) else ():
            if name not in cls.model_fields:
                close = get_close_matches(str(name).lower(), cls.model_fields, n=1)
                hint = f"did you mean {close[0]}?" if close else f"the settings here are {', '.join(cls.model_fields)}"
                raise ValueError(f"unknown setting {name!r:.60}; {hint}")
        return fields


class Metal(Protocol):
    @property
    def material(self) -> str | None: ...

    @property
    def thickness_mm(self) -> Decimal | None: ...


class WantedMetal(Metal, Protocol):
    """What an order of either kind accepts."""

    @property
    def thickness_tolerance_mm(self) -> Decimal | None: ...

    @property
    def substitutes(self) -> tuple[str, ...] | None: ...


def check_metal(order: WantedMetal) -> None:
    if order.thickness_tolerance_mm is not None:
        if order.thickness_mm is None:
            raise MissingOrAtOdds("thickness_mm", "is required with thickness_tolerance_mm")
        if order.thickness_tolerance_mm >= order.thickness_mm:
            raise MissingOrAtOdds("thickness_tolerance_mm", "must be below thickness_mm")
    if order.substitutes and order.material is None:
        raise MissingOrAtOdds("material", "is required with substitutes")


def check_quantity(order: Model, forms: tuple[tuple[str, ...], ...]) -> None:
    """An order has exactly one of the forms, each of which is a minimum and a maximum, or a target."""
    stated = {name for name in order.model_fields_set if getattr(order, name) is not None}
    given = [form for form in forms if not stated.isdisjoint(form)]
    if not given:
        wanted = ", or ".join(" and ".join(form) for form in forms)
        raise MissingOrAtOdds(forms[0][0], f"an order needs a quantity: {wanted}")
    form, *others = given
    if others:
        raise MissingOrAtOdds(others[0][0], f"the quantity is already given as {' and '.join(form)}; give one form")
    if len(form) == 2:
        _check_range(order, *form)
    if getattr(order, form[-1]) == 0:
        raise MissingOrAtOdds(form[-1], "must be greater than 0")


def _check_range(order: Model, low: str, high: str) -> None:
    for name, partner in ((low, high), (high, low)):
        if getattr(order, name) is None:
            raise MissingOrAtOdds(name, f"is required with {partner}")
    if getattr(order, low) > getattr(order, high):
        raise MissingOrAtOdds(low, f"must not be above {high}")
    for name in TOLERANCES:
        if getattr(order, name) is not None:
            raise MissingOrAtOdds(name, f"goes with a target quantity, and not with {low} and {high}")


def check_lists(model: Model) -> None:
    """A missing list is more often a slip than meant, so orders and coils are left out only together, for plates."""
    missing = [name for name in ("orders", "coils") if name not in model.model_fields_set]
    if len(missing) == 1 or (missing and model.model_fields_set.isdisjoint(("blank_orders", "plates"))):
        raise MissingOrAtOdds(missing[0], "is required")


def _lists(*names: str) -> dict[str, Any]:
    return {"required": list(names), "properties": {name: {"type": "array"} for name in names}}


LISTS_SCHEMA: dict[str, Any] = {
    "if": {"anyOf": [_lists("orders"), _lists("coils")]},
    "then": _lists("orders", "coils"),
    "else": {"anyOf": [_lists("blank_orders"), _lists("plates")]},
}
"""`check_lists` in JSON Schema."""
