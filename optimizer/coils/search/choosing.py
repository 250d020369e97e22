"""The jobs in which CP-SAT chooses a family's plan."""

from abc import abstractmethod
from collections.abc import Callable
from random import Random

from optimizer.coils.choose.cuts import choose
from optimizer.coils.choose.program import Solver
from optimizer.coils.choose.proposals import drawn_up
from optimizer.coils.choose.recombine import recombine
from optimizer.coils.model.instance import Family, Run
from optimizer.coils.propose.kernel import Kernel
from optimizer.coils.propose.levels.kernel import Candidate, LevelKernel
from optimizer.coils.search.jobs import SearchJob

_HEAD_START = 1.5e-5
"""Of work, for each order and coil. Until then the kernel saves far faster than CP-SAT can."""


class CpSatJob(SearchJob):
    """Gets more of the work while it saves faster than the other jobs do, and less while it doesn't."""

    method = "cp_sat"

    def __init__(self, kernel: Kernel, seed: int, share: float, head_start: float) -> None:
        super().__init__(share)
        self._kernel, self._random, self._first_share = kernel, Random(seed), share
        self._head_start = head_start
        self._solver, self._left_cost = Solver(0), 0.0
        self._offer: Callable[[], None] | None = None

    @abstractmethod
    def _solve(self, solver: Solver, work: float) -> Callable[[], None] | None:
        """Returns the call that hands the result to the kernel."""

    def ready(self, family_spent: float) -> bool:
        return self._head_start + self.turn <= family_spent

    def prepare(self) -> None:
        self._solver = Solver(self._random.getrandbits(31))

    def run(self, work: float) -> float:
        self._offer = self._solve(self._solver, work)
        return self._solver.work + 0.002

    def finish(self) -> None:
        before = self._kernel.standing().cost
        if self._offer:
            self._offer()
        saved_by_others = max(0.0, self._left_cost - before)
        self._left_cost = self._kernel.standing().cost
        share = self.share * (1.5 if before - self._left_cost > self.share * saved_by_others else 0.7)
        self.share = min(max(share, self._first_share / 4), self._first_share * 3)

    def halt(self) -> None:
        self._solver.stop()


class Choosing(CpSatJob):
    """Chooses among the kernel's cuts and sets their lengths. It takes on more while it can prove its choice."""

    WORK = 0.03
    _runs: list[Run]
    _others: list[Run]

    def __init__(self, family: Family, kernel: Kernel, seed: int, share: float) -> None:
        super().__init__(kernel, seed, share, head_start=0.05 + _HEAD_START * family.timing_cost.size)
        self._family, self._count = family, 12.0
        self.chosen_cost: float | None = None
        """Of the plan that it last left."""

    def prepare(self) -> None:
        super().prepare()
        self._runs, self._others = self._kernel.best(), self._kernel.proposals(round(6 * self._count))

    def finish(self) -> None:
        super().finish()
        self.chosen_cost = self._kernel.standing().cost

    def _solve(self, solver: Solver, work: float) -> Callable[[], None] | None:
        proposals = drawn_up(self._family, self._runs, self._others, round(self._count), self._random)
        runs = choose(self._family, proposals, solver, self.WORK)
        self._count = min(max(self._count * (1.2 if solver.is_proved else 0.85), 4), 200)
        return None if runs is None else lambda: self._kernel.offer(runs)


class Recombining(CpSatJob):
    """Puts together cuts that were found apart for each treatment."""

    CANDIDATES = 1000
    WORK = 0.3
    _candidates: list[Candidate]

    def __init__(self, kernel: LevelKernel, seed: int, share: float) -> None:
        super().__init__(kernel, seed, share, head_start=1.0)
        self._levels = kernel

    def prepare(self) -> None:
        super().prepare()
        self._candidates = self._levels.shortlist(self.CANDIDATES)

    def _solve(self, solver: Solver, work: float) -> Callable[[], None] | None:
        places = recombine(self._candidates, len(self._levels.groups), solver, self.WORK)
        return None if places is None else lambda: self._levels.offer_shortlisted(places)
