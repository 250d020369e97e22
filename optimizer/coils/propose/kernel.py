"""What the search needs of a kernel."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple, Protocol

from optimizer.coils.model.instance import Family, Run


class Standing(NamedTuple):
    cost: float
    """Of the best plan."""
    shortfall_cost: float
    bound: float


class Agent(Protocol):
    """`advance` may run on any thread. `exchange` belongs to the thread that owns the kernel."""

    def advance(self, work: float) -> float:
        """Returns the work really done, which is none once it has nothing more to give."""

    def exchange(self) -> None: ...


class Kernel(Protocol):
    """One family's best plan and bound, and the agents that work on them."""

    def prover(self, seed: int, memory_bytes: int) -> Agent: ...

    def searcher(self, seed: int, focus: Sequence[int] = ()) -> Agent:
        """With a `focus`, it mends those groups and leaves the others alone unless that saves much."""

    def halt(self, halted: bool) -> None: ...

    def standing(self) -> Standing: ...

    def set_tolerance(self, gap: float) -> None:
        """A gap this small counts as closed."""

    def best(self) -> list[Run]: ...

    def offer(self, runs: Iterable[Run]) -> None:
        """They become the best plan if they are valid and cheaper."""

    def proposals(self, count: int) -> list[Run]:
        """Up to so many runs of other good plans."""

    def complete(self) -> None:
        """Serves what a greedy pass over the stock that is left can serve."""


def cost_unit(family: Family) -> float:
    """A power of two that makes a coil worth some hundreds, as the kernels' tolerances expect, in any currency."""
    coil_cost = sum(abs(coil.cost) for coil in family.coils) / len(family.coils)
    unfilled = sum(order.unfilled_cost * order.most for order in family.orders)
    shortfall = sum(order.shortfall_cost * order.least for order in family.orders)
    worth = coil_cost or unfilled / len(family.coils) or shortfall / 1000 / len(family.coils) or 1.0
    return 2.0 ** round(math.log2(worth / 256))
