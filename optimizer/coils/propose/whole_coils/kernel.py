"""One family inside the kernel for whole coils."""

from collections.abc import Iterable, Sequence

from optimizer.coils.model.instance import Family, Run
from optimizer.coils.propose.kernel import Standing, cost_unit
from optimizer.coils.propose.whole_coils import calls
from optimizer.coils.propose.whole_coils.tables import opened, run_for_kernel, run_from_kernel
from optimizer.native.loading import SEEDS, TICKS_PER_WORK


class _Agent:
    def __init__(self, search: calls.Search, agent: calls.Agent) -> None:
        self._search, self._agent = search, agent

    def advance(self, work: float) -> float:
        return calls.advance(self._agent, work * TICKS_PER_WORK) / TICKS_PER_WORK

    def exchange(self) -> None:
        calls.exchange(self._search, self._agent)


class WholeCoilKernel:
    def __init__(self, family: Family) -> None:
        self._family, self._unit = family, cost_unit(family)
        self._search = opened(family, self._unit)

    def prover(self, seed: int, memory_bytes: int) -> _Agent:
        return _Agent(self._search, calls.add_prover(self._search, seed=seed % SEEDS, memory_bytes=memory_bytes))

    def searcher(self, seed: int, focus: Sequence[int] = ()) -> _Agent:
        return _Agent(self._search, calls.add_searcher(self._search, seed=seed % SEEDS, mends=bool(focus)))

    def halt(self, halted: bool) -> None:
        calls.halt(self._search, halted)

    def standing(self) -> Standing:
        standing = calls.standing(self._search)
        return Standing(standing.cost * self._unit, standing.shortfall_cost * self._unit, standing.bound * self._unit)

    def set_tolerance(self, gap: float) -> None:
        calls.set_tolerance(self._search, gap / self._unit)

    def best(self) -> list[Run]:
        return [run_from_kernel(run) for run in calls.best(self._search)]

    def offer(self, runs: Iterable[Run]) -> None:
        """A coil whose runs break a rule is left uncut."""
        calls.offer(self._search, [run_for_kernel(self._family, run) for run in runs])

    def proposals(self, count: int) -> list[Run]:
        return [run_from_kernel(run) for run in calls.proposals(self._search, count)]

    def complete(self) -> None:
        calls.complete(self._search)
