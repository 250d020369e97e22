"""Runs PackingSolver once: a request as JSON on standard input, its objective and bound on standard output.

It is a script for a Python of its own, which has `packingsolver` and need not have coilplan.
"""

import importlib
import json
import sys
from typing import Any

solver = importlib.import_module("packingsolver.rectangleguillotine")

FIRST_CUTS = {"width": "Horizontal", "length": "Vertical", "any": "Any"}


def instance_of(problem: dict[str, Any], goal: str, rules: dict[str, Any]) -> Any:
    builder = solver.InstanceBuilder()
    stock = "BinPacking" if len(problem["sheets"]) == 1 else "VariableSizedBinPacking"
    builder.set_objective(getattr(solver.Objective, {"stock": stock, "value": "Knapsack", "fit": "Feasibility"}[goal]))
    if rules["stages"] == "unlimited":
        builder.set_number_of_stages_unlimited()
    else:
        builder.set_number_of_stages(rules["stages"])
    builder.set_cut_type(solver.CutType.NonExact if rules["trim"] else solver.CutType.Exact)
    first_cut = "any" if rules["stages"] == "unlimited" else rules["first_cut"]
    builder.set_first_stage_orientation(getattr(solver.CutOrientation, FIRST_CUTS[first_cut]))
    pieces = sum(item["copies"] for item in problem["items"])
    for sheet in problem["sheets"]:
        builder.add_bin_type(sheet["width"], sheet["length"], cost=sheet["cost"], copies=sheet["copies"] or pieces)
    for item in problem["items"]:
        builder.add_item_type(
            item["width"], item["length"], oriented=not rules["rotate"], profit=item["value"], copies=item["copies"]
        )
    return builder.build()


def run(problem: dict[str, Any], goal: str, rules: dict[str, Any], seconds: float, columns: bool) -> dict[str, Any]:
    parameters = solver.OptimizeParameters()
    parameters.time_limit, parameters.verbosity_level = seconds, 0
    if columns:
        parameters.use_column_generation = True
    output = solver.optimize(instance_of(problem, goal, rules), parameters)
    solution = output.solution
    if goal == "value":
        objective, bound = solution.profit(), output.knapsack_bound
    elif goal == "fit":
        objective, bound = float(solution.full()), float(not output.is_proven_infeasible)
    else:
        objective = solution.cost() if solution.full() else None
        is_plain = len(problem["sheets"]) == 1
        bound = output.bin_packing_bound * problem["sheets"][0]["cost"] if is_plain else None
        bound = output.variable_sized_bin_packing_bound if bound is None else bound
    return {"objective": objective, "bound": bound, "seconds": output.time}


if __name__ == "__main__":
    print(json.dumps(run(**json.load(sys.stdin))))
