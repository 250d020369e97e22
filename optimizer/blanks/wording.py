"""Sizes and counts as a planner reads them in a message."""

from optimizer.coils.wording import figure
from optimizer.plates.job import Size


def rectangle(size: Size) -> str:
    return f"{figure(size[0])} mm × {figure(size[1])} mm"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
