"""One family inside the kernel: its best plan, its bound, and the agents that work on them."""

import math
import weakref
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from optimizer.coils.instance import Family, Run
from optimizer.coils.kernel.library import library

TICKS_PER_WORK = 1e9


class Candidate(NamedTuple):
    """Cuts for all the orders of one treatment, as far as other treatments are concerned."""

    group: int
    coils: tuple[int, ...]
    cost: float


class Agent:
    """`advance` may run on any thread. `exchange` belongs to the thread that owns the workshop."""

    def __init__(self, workshop: "Workshop", handle: int) -> None:
        self._workshop, self._handle = workshop, handle

    def advance(self, work: float) -> float:
        """Returns the work really done."""
        before = library().coilplan_ticks(self._handle)
        library().coilplan_advance(self._handle, work * TICKS_PER_WORK)
        return float(library().coilplan_ticks(self._handle) - before) / TICKS_PER_WORK

    def exchange(self) -> None:
        library().coilplan_exchange(self._workshop.handle, self._handle)


class Workshop:
    def __init__(self, family: Family) -> None:
        self.groups = family.groups()
        self._place = {order: (g, n) for g, group in enumerate(self.groups) for n, order in enumerate(group)}
        self._unit = _cost_unit(family)
        orders, coils = family.orders, family.coils
        self.handle: int = library().coilplan_open(
            len(orders),
            len(coils),
            _integers([(self._place[n][0], o.width, o.shortest, o.longest, o.most) for n, o in enumerate(orders)]),
            np.array([(o.least, o.unfilled_cost / self._unit, o.shortfall_cost / self._unit) for o in orders]),
            _integers([(coil.width, coil.length, coil.max_strips) for coil in coils]),
            np.array([coil.cost / self._unit for coil in coils]),
            np.ascontiguousarray(family.timing_cost / self._unit),
        )
        self._coil_count = len(coils)
        weakref.finalize(self, library().coilplan_close, self.handle).atexit = False

    def prover(self, seed: int, memory_bytes: int) -> Agent:
        return Agent(self, library().coilplan_add_prover(self.handle, seed, memory_bytes))

    def searcher(self, seed: int, focus: Sequence[int] = ()) -> Agent:
        """With a `focus`, it mends those groups and leaves the others alone unless that saves much."""
        return Agent(self, library().coilplan_add_searcher(self.handle, seed, len(focus), _integers(focus)))

    def halt(self, halted: bool) -> None:
        library().coilplan_halt(self.handle, halted)

    @property
    def cost(self) -> float:
        return float(library().coilplan_cost(self.handle)) * self._unit

    @property
    def shortfall_cost(self) -> float:
        return float(library().coilplan_shortfall(self.handle)) * self._unit

    @property
    def bound(self) -> float:
        return float(library().coilplan_bound(self.handle)) * self._unit

    def set_tolerance(self, gap: float) -> None:
        library().coilplan_set_tolerance(self.handle, gap / self._unit)

    @property
    def prices(self) -> NDArray[np.float64]:
        return self._price_array() * self._unit

    def start_from_prices(self, prices: Sequence[float]) -> None:
        self._price_array()[:] = np.array(prices) / self._unit

    def best(self) -> list[Run]:
        runs, numbers = [], _answer(library().coilplan_best(self.handle))
        for group in numbers:
            coil, levels, length, count = islice(numbers, 4)
            strips = tuple((self.groups[group][next(numbers)], next(numbers)) for _ in range(count))
            runs.append(Run(coil, strips, levels, length))
        return runs

    def offer(self, runs: Iterable[Run]) -> None:
        """A valid plan. It becomes the best if it is cheaper."""
        numbers: list[int] = []
        for run in runs:
            numbers += self._place[run.strips[0][0]][0], run.coil, run.levels, run.length, len(run.strips)
            for order, count in run.strips:
                numbers += self._place[order][1], count
        library().coilplan_offer(self.handle, len(numbers), _integers(numbers))

    def shortlist(self, size: int) -> list[Candidate]:
        """The best plan's cuts for each group, then the most promising others."""
        candidates: list[Candidate] = []
        numbers = _answer(library().coilplan_shortlist(self.handle, size))
        for group in numbers:
            cost = library().coilplan_shortlisted_cost(self.handle, len(candidates)) * self._unit
            candidates.append(Candidate(group, tuple(islice(numbers, next(numbers))), cost))
        return candidates

    def offer_shortlisted(self, places: Sequence[int]) -> None:
        library().coilplan_offer_shortlisted(self.handle, _integers(places))

    def _price_array(self) -> NDArray[np.float64]:
        return np.ctypeslib.as_array(library().coilplan_prices(self.handle), (self._coil_count,))


def _integers(numbers: Sequence[int] | Sequence[tuple[int, ...]]) -> NDArray[np.int64]:
    return np.array(numbers, dtype=np.int64)


def _answer(pointer: Any) -> Iterator[int]:
    return iter(pointer[1 : 1 + pointer[0]])


def _cost_unit(family: Family) -> float:
    """A power of two that makes a coil worth some hundreds, as the kernel's tolerances expect, in any currency."""
    coil_cost = sum(coil.cost for coil in family.coils) / len(family.coils)
    unfilled = sum(order.unfilled_cost * order.most for order in family.orders)
    shortfall = sum(order.shortfall_cost * order.least for order in family.orders)
    worth = coil_cost or unfilled / len(family.coils) or shortfall / 1000 / len(family.coils) or 1.0
    return 2.0 ** round(math.log2(worth / 256))
