"""The search from problem to plan, and what it remembers from one problem to the next."""

import math
import time
from collections.abc import Sequence

from optimizer.coils.assemble import assemble
from optimizer.coils.carry_over import runs_of
from optimizer.coils.convert import to_instance
from optimizer.coils.family_search import FamilySearch, fingerprint
from optimizer.coils.instance import Family, Instance, Run
from optimizer.coils.limits import Limit, OnProgress, Progress
from optimizer.coils.scheduler import JOBS_UNDER_A_WORK_LIMIT, Assignment, Scheduler
from schemas import Plan, Problem

# For the bound's trees, over all families. They stop growing there.
TREE_BYTES = 300 * 2**20
# A group whose cost has moved by less than this share, as by the clock alone, counts as untouched.
UNTOUCHED = 1e-3


class Planner:
    """Keep one for a rolling horizon: an unchanged family goes on where it stopped, and a changed one starts from the
    coil prices of the last. Call it from one thread at a time."""

    def __init__(self, seed: int = 0, workers: int = 1) -> None:
        self._seed, self._workers = seed, workers
        self._searches: dict[bytes, FamilySearch] = {}
        self._prices: dict[str, float] = {}
        self._group_costs: dict[tuple[str, ...], float] = {}

    def solve(
        self, problem: Problem, limit: Limit, warm_start: Plan | None = None, on_progress: OnProgress | None = None
    ) -> Plan:
        """The best plan within the limit. It is never worse than what still holds of `warm_start`."""
        started = time.monotonic()
        instance = to_instance(problem)
        searches = self._open(instance, limit)
        if warm_start:
            for family, search in zip(instance.families, searches, strict=True):
                search.workshop.offer(runs_of(family, warm_start))
        assignments = [Assignment(search.workshop, search.jobs) for search in searches]
        self._run(instance, assignments, limit, started, on_progress)
        return self._conclude(problem, instance, searches)

    def repair(self, problem: Problem, previous: Plan | None, limit: Limit, on_progress: OnProgress | None = None) -> Plan:
        """A quick answer to a change: keeps what still holds of `previous`, and re-solves the treatments touched."""
        if previous is None:
            return self.solve(problem, limit, on_progress=on_progress)
        started, known = time.monotonic(), set(self._searches.values())
        instance = to_instance(problem)
        searches, assignments = self._open(instance, limit), []
        for family, search in zip(instance.families, searches, strict=True):
            runs = runs_of(family, previous)
            search.workshop.offer(runs)
            jobs = [] if search in known else search.mending(self._touched_groups(family, runs))
            assignments.append(Assignment(search.workshop, jobs))
        self._run(instance, assignments, limit, started, on_progress)
        return self._conclude(problem, instance, searches)

    def _open(self, instance: Instance, limit: Limit) -> list[FamilySearch]:
        keys = [fingerprint(family) for family in instance.families]
        self._searches = {key: search for key, search in self._searches.items() if key in keys}
        lanes = self._workers if limit.work is None else JOBS_UNDER_A_WORK_LIMIT
        orders = sum(len(family.orders) for family in instance.families)
        for key, family in zip(keys, instance.families, strict=True):
            if key not in self._searches:
                memory_bytes = TREE_BYTES * len(family.orders) // orders
                search = FamilySearch(family, self._prices, seed=self._seed, lanes=lanes, memory_bytes=memory_bytes)
                self._searches[key] = search
        return [self._searches[key] for key in keys]

    def _touched_groups(self, family: Family, runs: list[Run]) -> list[int]:
        costs = _costs_by_group(family, runs)
        touched = [
            group
            for group, (orders, cost) in enumerate(costs.items())
            if not math.isclose(cost, self._group_costs.get(orders, math.nan), rel_tol=UNTOUCHED)
        ]
        return touched or list(range(len(costs)))

    def _run(
        self,
        instance: Instance,
        assignments: Sequence[Assignment],
        limit: Limit,
        started: float,
        on_progress: OnProgress | None,
    ) -> None:
        def report() -> None:
            if on_progress:
                cost = instance.fixed_cost + sum(assignment.cost for assignment in assignments)
                bound = instance.fixed_cost + sum(assignment.bound for assignment in assignments)
                on_progress(Progress(time.monotonic() - started, cost, bound))

        report()
        # Writing and checking the plan takes about twice as long as reading the problem did.
        reserve = 2 * (time.monotonic() - started)
        deadline = math.inf if limit.seconds is None else started + max(limit.seconds - reserve, 0.7 * limit.seconds)
        Scheduler(assignments, limit, deadline, self._workers, report).run()

    def _conclude(self, problem: Problem, instance: Instance, searches: Sequence[FamilySearch]) -> Plan:
        runs = [search.workshop.best() for search in searches]
        self._prices, self._group_costs = {}, {}
        for family, search, family_runs in zip(instance.families, searches, runs, strict=True):
            self._prices |= search.prices()
            self._group_costs |= _costs_by_group(family, family_runs)
        return assemble(problem, instance, runs, instance.fixed_cost + sum(s.workshop.bound for s in searches))


def _costs_by_group(family: Family, runs: list[Run]) -> dict[tuple[str, ...], float]:
    """By the ids of a group's orders."""
    by_treatment: dict[str, list[Run]] = {}
    for run in runs:
        by_treatment.setdefault(family.orders[run.strips[0][0]].treatment, []).append(run)
    return {
        tuple(family.orders[order].id for order in group): family.cost(
            by_treatment.get(family.orders[group[0]].treatment, []), group
        )
        for group in family.groups()
    }
