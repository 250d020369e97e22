"""All that is known about one family, and the jobs that add to it. It lasts for as long as the family is unchanged."""

import hashlib
from collections.abc import Mapping, Sequence

from optimizer.coils.model.instance import ANY, Family, Run
from optimizer.coils.propose.kernel import Kernel
from optimizer.coils.propose.levels.kernel import LevelKernel
from optimizer.coils.propose.whole_coils.kernel import WholeCoilKernel
from optimizer.coils.search.choosing import Choosing, Recombining
from optimizer.coils.search.jobs import SPARE_SHARE, Proposing, Proving, SearchJob
from optimizer.coils.search.stand_ins import ProposingOnSingleRolls, ProposingWithoutSetups

_MANY_ROLLS = 12
_CP_SAT_SHARE = 0.1


def fingerprint(family: Family) -> bytes:
    """Equal where every plan is equally valid and costs the same. Cut times count only through their costs."""
    digest = hashlib.blake2b(family.timing_cost.tobytes(), digest_size=16)
    days = () if family.coils_can_wait else ("cut_day", "due_day")
    rows = [[value for name, value in vars(row).items() if name not in days] for row in family.orders + family.coils]
    rules = [getattr(family, name) for name in Family.__annotations__ if name not in ("orders", "coils", "timing_cost")]
    digest.update(ascii((rows, rules)).encode())
    return digest.digest()


def needs_whole_coils(family: Family) -> bool:
    """Whether the family has a rule or a cost that only the cut of a whole coil can state, or is one of equal rolls."""
    if min(family.limits.settings, family.limits.levels) < ANY or family.shares_setups or family.periods:
        return True
    return any(coil.cost < 0 for coil in family.coils) or _is_of_equal_rolls(family)


def _is_of_equal_rolls(family: Family) -> bool:
    kinds = {(order.treatment, order.shortest, order.longest) for order in family.orders}
    first = family.orders[0]
    pieces = sum(order.most for order in family.orders) // first.longest
    return len(kinds) == 1 and first.shortest == first.longest and pieces > _MANY_ROLLS


class FamilySearch:
    def __init__(
        self, family: Family, prices: Mapping[str, float], *, seed: int, threads: int, memory_bytes: int
    ) -> None:
        self.family, self._seed = family, seed
        self._levels = None if needs_whole_coils(family) else LevelKernel(family)
        self.kernel: Kernel = self._levels or WholeCoilKernel(family)
        if self._levels:
            self._levels.start_from_prices([prices.get(coil.id, 0.0) for coil in family.coils])
        self._threads, self._memory_bytes = threads, memory_bytes
        self.jobs: list[SearchJob] = []
        self.choosing = Choosing(family, self.kernel, self._seed_for("choose"), _CP_SAT_SHARE)
        self._completed: list[Run] | None = None

    def improving(self) -> list[SearchJob]:
        """Jobs that go on from where they stopped. The first searcher has a long chain of moves to itself."""
        if not self.jobs:
            first, *spares = [
                Proposing(self.kernel, self.kernel.searcher(self._seed_for(f"search {n}")), SPARE_SHARE if n else 1)
                for n in range(self._threads)
            ]
            # Treatments that compete for coils need the prices that the proof finds, however slowly it goes.
            has_rivals = self._levels is not None and len(self._levels.groups) > 1
            self.jobs = [first, self._prover(spares[0] if spares and not has_rivals else None), *spares, self.choosing]
            if self._levels and has_rivals:
                self.jobs.append(Recombining(self._levels, self._seed_for("recombine"), _CP_SAT_SHARE))
            if self.family.setup_cost and _is_of_equal_rolls(self.family):
                self.jobs.append(ProposingWithoutSetups(self.family, self.kernel, self._seed_for("plain")))
            if _is_of_equal_rolls(self.family) and ProposingOnSingleRolls.suits(self.family):
                self.jobs.append(ProposingOnSingleRolls(self.family, self.kernel, self._seed_for("rolls")))
        return self.jobs

    def mending(self, groups: Sequence[int]) -> list[SearchJob]:
        """Jobs that re-solve only these groups, and prove a bound."""
        mender = Proposing(self.kernel, self.kernel.searcher(self._seed_for("mend"), groups), 1)
        return [mender, self.improving()[1], self.choosing]

    def best(self) -> list[Run]:
        """However early the search has ended, no order is short that a greedy pass would serve."""
        runs = self.kernel.best()
        if self.kernel.standing().shortfall_cost and not self._is_complete(runs):
            self.kernel.complete()
            runs = self._completed = self.kernel.best()
        return runs

    def prices(self) -> dict[str, float]:
        if not self._levels:
            return {}
        return {coil.id: price for coil, price in zip(self.family.coils, self._levels.prices.tolist(), strict=True)}

    def _is_complete(self, runs: list[Run]) -> bool:
        return runs == self._completed or len({run.coil for run in runs}) == len(self.family.coils)

    def _prover(self, spare: SearchJob | None) -> Proving:
        return Proving(self.kernel, self.kernel.prover(self._seed_for("prove"), self._memory_bytes), spare)

    def _seed_for(self, purpose: str) -> int:
        return int.from_bytes(hashlib.blake2b(f"{self._seed} {purpose}".encode(), digest_size=8).digest())
