"""Checks that span a model's fields, and the ranges of the plant's own figures."""

from decimal import Decimal
from difflib import get_close_matches
from typing import Annotated, Any

from pydantic import model_validator

from schemas.values import Model, _exact

Minutes = Annotated[Decimal, *_exact(ge=0, le=24 * 60)]
Hours = Annotated[Decimal, *_exact(ge=0, le=24 * 366)]
Percent = Annotated[Decimal, *_exact(ge=0, le=100)]
OverPercent = Annotated[Decimal, *_exact(ge=0, le=1000)]
Speed = Annotated[Decimal, *_exact(ge=Decimal("0.1"), le=10_000)]
"""Metres a minute."""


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
