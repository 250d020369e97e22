"""A problem in the integers that a search works on, split into families that share no coil."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True)
class Demand:
    """An order. Its quantity is a strip length: the sum of its pieces' lengths, in length steps."""

    id: str
    treatment: str
    width: int
    shortest: int
    longest: int
    least: float
    """Soft. The exact minimum, which need not be a whole number of steps."""
    most: int
    """Hard."""
    unfilled_cost: float
    """For each step below `most`."""
    shortfall_cost: float
    """For each step below `least`."""


@dataclass(frozen=True)
class Stock:
    """A coil. Its width is net of edge trim, in the unit of `Demand.width`; its length is in steps."""

    id: str
    width: int
    length: int
    max_strips: int
    cost: float
    cut_day: float


class Run(NamedTuple):
    """Levels of one pattern on one coil. Their lengths differ by at most a step."""

    coil: int
    strips: tuple[tuple[int, int], ...]
    """(order, count) pairs, by rising order."""
    levels: int
    length: int
    """Of all the levels together."""


@dataclass(frozen=True, eq=False)
class Family:
    """Orders and the coils that they can be cut from. A `Run` indexes into these."""

    orders: tuple[Demand, ...]
    coils: tuple[Stock, ...]
    timing_cost: NDArray[np.float64]
    """[coil, order]: inventory or tardiness for a step of strip; infinite where the two don't suit."""

    def groups(self) -> list[list[int]]:
        """The orders of each treatment. A coil serves one group."""
        groups: dict[str, list[int]] = {}
        for order, demand in enumerate(self.orders):
            groups.setdefault(demand.treatment, []).append(order)
        return list(groups.values())

    def cost(self, runs: list[Run], orders: Sequence[int] | None = None) -> float:
        """Of the runs, and of what they leave open of `orders`: by default, of all."""
        total = sum(self.coils[coil].cost for coil in sorted({run.coil for run in runs}))
        planned = [0] * len(self.orders)
        for run in runs:
            for order, count in run.strips:
                planned[order] += count * run.length
                total += float(self.timing_cost[run.coil, order]) * count * run.length
        for order in range(len(self.orders)) if orders is None else orders:
            demand, made = self.orders[order], planned[order]
            total += demand.unfilled_cost * (demand.most - made)
            total += demand.shortfall_cost * max(0.0, demand.least - made)
        return total


@dataclass(frozen=True)
class Instance:
    """A plan's cost is `fixed_cost` plus the cost of each family's runs."""

    families: tuple[Family, ...]
    fixed_cost: float
    """What no plan can change: orders that no coil can serve, and fractions of a step."""
