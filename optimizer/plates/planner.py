"""From a plate problem and a goal to a result, within a limit."""

from typing import Literal

from optimizer.limits import Limit
from optimizer.plates.goals import job_for, result_of
from optimizer.plates.search import search
from schemas.layouts import CuttingRules, Goal, PlateProblem, PlateResult

Method = Literal["coilplan", "exact"]


def solve(
    problem: PlateProblem,
    goal: Goal,
    rules: CuttingRules,
    limit: Limit,
    *,
    seed: int = 0,
    workers: int = 1,
    method: Method = "coilplan",
) -> PlateResult:
    """Raises `BadInput` for a problem with no end to its value, or with too many pieces on a sheet."""
    job = job_for(problem, goal, rules)
    if method == "exact":
        from optimizer.plates.exact.proof import search_and_prove  # CP-SAT is slow to load

        return result_of(problem, goal, job, search_and_prove(job, limit, seed=seed, workers=workers))
    return result_of(problem, goal, job, search(job, limit, seed=seed, workers=workers))
