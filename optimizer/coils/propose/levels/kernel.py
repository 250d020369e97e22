"""One family inside the kernel for levels."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from optimizer.coils.model.instance import Family, Run
from optimizer.coils.propose.kernel import Standing, cost_unit
from optimizer.coils.propose.levels import calls
from optimizer.coils.propose.levels.tables import opened
from optimizer.native.loading import SEEDS, TICKS_PER_WORK


class Candidate(NamedTuple):
    """Cuts for all the orders of one treatment, as far as other treatments are concerned."""

    group: int
    coils: tuple[int, ...]
    cost: float
    """With that of changes."""


class _Agent:
    def __init__(self, workshop: calls.Workshop, agent: calls.Agent) -> None:
        self._workshop, self._agent = workshop, agent

    def advance(self, work: float) -> float:
        return calls.advance(self._agent, work * TICKS_PER_WORK) / TICKS_PER_WORK

    def exchange(self) -> None:
        calls.exchange(self._workshop, self._agent)


class LevelKernel:
    def __init__(self, family: Family) -> None:
        self.groups = family.groups()
        self._place = {order: (g, n) for g, group in enumerate(self.groups) for n, order in enumerate(group)}
        self._unit = cost_unit(family)
        self._shop = opened(family, self.groups, self._unit)
        calls.set_published(self._shop, [self._in_group(run) for coil in family.coils for run in coil.published or ()])

    def prover(self, seed: int, memory_bytes: int) -> _Agent:
        return _Agent(self._shop, calls.add_prover(self._shop, seed=seed % SEEDS, memory_bytes=memory_bytes))

    def searcher(self, seed: int, focus: Sequence[int] = ()) -> _Agent:
        return _Agent(self._shop, calls.add_searcher(self._shop, seed=seed % SEEDS, focus=focus))

    def halt(self, halted: bool) -> None:
        calls.halt(self._shop, halted)

    def standing(self) -> Standing:
        figures = calls.cost(self._shop), calls.shortfall_cost(self._shop), calls.bound(self._shop)
        return Standing(*(figure * self._unit for figure in figures))

    def set_tolerance(self, gap: float) -> None:
        calls.set_tolerance(self._shop, gap / self._unit)

    @property
    def prices(self) -> NDArray[np.float64]:
        return np.array([price * self._unit for price in calls.prices(self._shop)])

    def start_from_prices(self, prices: Sequence[float]) -> None:
        """With none above zero, it makes a guess. A lone treatment competes with no other, and needs no prices."""
        if len(self.groups) == 1:
            return
        if any(prices):
            calls.set_prices(self._shop, np.array(prices) / self._unit)
        else:
            calls.guess_prices(self._shop)

    def best(self) -> list[Run]:
        return [self._in_family(run) for run in calls.best(self._shop)]

    def offer(self, runs: Iterable[Run]) -> None:
        """A valid plan. It becomes the best if it is cheaper."""
        calls.offer(self._shop, [self._in_group(run) for run in runs])

    def proposals(self, count: int) -> list[Run]:
        return [self._in_family(run) for run in calls.proposals(self._shop, count)]

    def complete(self) -> None:
        calls.complete(self._shop)

    def shortlist(self, size: int) -> list[Candidate]:
        """The best plan's cuts for each group, then the most promising others."""
        listed = calls.shortlist(self._shop, size)
        return [Candidate(cuts.group, tuple(cuts.coils), cuts.score * self._unit) for cuts in listed]

    def offer_shortlisted(self, places: Sequence[int]) -> None:
        calls.offer_shortlisted(self._shop, places)

    def _in_group(self, run: Run) -> calls.GroupRun:
        strips = [calls.Strip(order=self._place[order][1], count=count) for order, count in run.strips]
        group = self._place[run.strips[0][0]][0]
        return calls.GroupRun(group=group, coil=run.coil, strips=strips, levels=run.levels, length=run.length)

    def _in_family(self, run: calls.GroupRun) -> Run:
        strips = tuple((self.groups[run.group][strip.order], strip.count) for strip in run.strips)
        return Run(run.coil, strips, run.levels, run.length)
