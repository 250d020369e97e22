"""Searches an easier family in place of one of equal rolls, and offers the real one's kernel each better plan."""

import math
from abc import abstractmethod
from dataclasses import replace
from functools import cached_property

from optimizer.coils.model.carry_over import merged
from optimizer.coils.model.instance import Family, Run
from optimizer.coils.propose.kernel import Kernel
from optimizer.coils.propose.whole_coils.kernel import WholeCoilKernel
from optimizer.coils.search.jobs import Proposing, SearchJob

_MOST_ROLLS = 10_000
_HEAD_START = 0.1
"""Of work. Most cases are proved before a kernel of single rolls is worth opening."""


class _ProposingOnAStandIn(SearchJob):
    method = "kernel"

    def __init__(self, family: Family, kernel: Kernel, seed: int, share: float) -> None:
        super().__init__(share)
        self._family, self._kernel, self._seed = family, kernel, seed
        self._offered = math.inf

    @abstractmethod
    def _stand_in(self) -> Family: ...

    def _as_real(self, runs: list[Run]) -> list[Run]:
        return runs

    @cached_property
    def _own_kernel(self) -> Kernel:
        return WholeCoilKernel(self._stand_in())

    @cached_property
    def _search(self) -> Proposing:
        return Proposing(self._own_kernel, self._own_kernel.searcher(self._seed), share=1)

    def prepare(self) -> None:
        self._search.prepare()

    def run(self, work: float) -> float:
        return self._search.run(work)

    def finish(self) -> None:
        self._search.finish()
        if (cost := self._own_kernel.standing().cost) < self._offered:
            self._kernel.offer(self._as_real(self._own_kernel.best()))
            self._offered = cost

    def halt(self) -> None:
        self._search.halt()


class ProposingWithoutSetups(_ProposingOnAStandIn):
    """Finds the fewest rolls. Setups would only lead it astray, and are saved afterwards."""

    def __init__(self, family: Family, kernel: Kernel, seed: int) -> None:
        super().__init__(family, kernel, seed, share=1)

    def _stand_in(self) -> Family:
        return replace(self._family, setup_cost=0.0, shares_setups=False)

    def ready(self, family_spent: float) -> bool:
        return self._offered > self._kernel.standing().bound

    def finish(self) -> None:
        super().finish()
        self.share = min(1, 1 / (1e-9 + self.spent))


class ProposingOnSingleRolls(_ProposingOnAStandIn):
    """Takes rolls that are levels of one long coil as if each were a coil, on which dives are far faster."""

    def __init__(self, family: Family, kernel: Kernel, seed: int) -> None:
        super().__init__(family, kernel, seed, share=3)

    @staticmethod
    def suits(family: Family) -> bool:
        (coil, *others), roll = family.coils, family.orders[0].longest
        is_plain = not (others or family.setup_cost or family.periods or coil.change_cost)
        return is_plain and coil.tail is not None and 1 < coil.length // roll <= _MOST_ROLLS

    def _stand_in(self) -> Family:
        (coil,), length = self._family.coils, self._family.orders[0].longest
        assert coil.tail
        count, roll = coil.length // length, replace(coil, length=length, cost=coil.tail.step_cost * length, tail=None)
        return replace(self._family, coils=(roll,) * count, timing_cost=self._family.timing_cost.repeat(count, axis=0))

    def _as_real(self, runs: list[Run]) -> list[Run]:
        return merged(self._family, (run._replace(coil=0) for run in runs))

    def ready(self, family_spent: float) -> bool:
        return family_spent >= _HEAD_START
