"""All that is known about one family, and the jobs that add to it. It lasts for as long as the family is unchanged."""

import hashlib
from collections.abc import Mapping, Sequence

from optimizer.coils.instance import Family
from optimizer.coils.jobs import ExactRecut, Job, KernelJob, Recombination
from optimizer.coils.kernel.workshop import Workshop
import os
def P(n,d): return float(os.environ.get(f"P{n}",d))

def fingerprint(family: Family) -> bytes:
    """Equal where every plan is equally valid and costs the same. Cut times count only through their costs."""
    digest = hashlib.blake2b(family.timing_cost.tobytes(), digest_size=16)
    days = () if family.coils_can_wait else ("cut_day", "due_day")
    rows = [[value for name, value in vars(row).items() if name not in days] for row in family.orders + family.coils]
    digest.update(ascii((rows, family.offcuts, family.setup_cost, family.coils_can_wait)).encode())
    return digest.digest()


class FamilySearch:
    def __init__(self, family: Family, prices: Mapping[str, float], *, seed: int, lanes: int, memory_bytes: int) -> None:
        self.family, self._seed = family, seed
        self.workshop = workshop = Workshop(family)
        workshop.start_from_prices([prices.get(coil.id, 0.0) for coil in family.coils])
        self._proving = KernelJob(workshop, workshop.prover(self._seed_for("prove"), memory_bytes), P(80,1))
        # The first lane has a long chain of moves to itself. The others fill cores that would stand idle.
        searching = [
            KernelJob(workshop, workshop.searcher(self._seed_for(f"search {lane}")), 1 if lane == 0 else P(81,0.02))
            for lane in range(lanes)
        ]
        self.jobs: list[Job] = [searching[0], self._proving, *searching[1:]]
        self.jobs.append(ExactRecut(family, workshop, self._seed_for("recut"), P(82,0.05)))
        if len(workshop.groups) > 1:
            self.jobs.append(Recombination(workshop, self._seed_for("recombine"), P(83,0.1)))

    def mending(self, groups: Sequence[int]) -> list[Job]:
        """Jobs that re-solve only these groups, and prove a bound."""
        return [KernelJob(self.workshop, self.workshop.searcher(self._seed_for("mend"), groups), 1), self._proving]

    def prices(self) -> dict[str, float]:
        return {coil.id: price for coil, price in zip(self.family.coils, self.workshop.prices.tolist(), strict=True)}

    def _seed_for(self, purpose: str) -> int:
        return int.from_bytes(hashlib.blake2b(f"{self._seed} {purpose}".encode(), digest_size=8).digest())
