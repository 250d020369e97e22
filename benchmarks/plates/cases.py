"""Reads a folder of instances, `SET/NAME.json`, and the published results on them in `reference.csv`."""

import csv
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path

from schemas.layouts import CuttingRules, Goal

# The time that each set is given, where it is not ten seconds.
SECONDS = {"cintra_single": 5.0, "cintra_variable": 20.0, "clautiaux": 60.0}


@dataclass(frozen=True)
class Case:
    """One instance under one set of rules."""

    file: Path
    goal: Goal
    rules: CuttingRules
    published: dict[str, float]
    """The objective, by source."""

    @property
    def set(self) -> str:
        return self.file.parent.name

    @property
    def rule_set(self) -> str:
        rules = self.rules
        if rules.stages == "unlimited":
            return "unlimited" + ", rotated" * rules.rotate
        cut = "" if rules.first_cut == "width" else f", first cut {rules.first_cut}"
        return f"{rules.stages} stages{cut}" + ", no trim" * (not rules.trim) + ", rotated" * rules.rotate

    @property
    def key(self) -> str:
        return f"{self.set}/{self.file.stem}: {self.rule_set}"

    @property
    def sign(self) -> int:
        """Times an objective, lower is better."""
        return 1 if self.goal == "stock" else -1

    def best_published(self, source: str = "") -> float | None:
        found = [self.sign * value for name, value in self.published.items() if name.startswith(source)]
        return self.sign * min(found) if found else None


def read_cases(folder: Path) -> list[Case]:
    published: defaultdict[tuple[Path, Goal, CuttingRules], dict[str, float]] = defaultdict(dict)
    with (folder / "reference.csv").open(encoding="utf-8", newline="") as table:
        for row in csv.DictReader(table):
            if row["best_value"]:
                goal: Goal = "stock" if "stock" in row["problem"] else "value" if "knap" in row["problem"] else "fit"
                file = folder / row["set"] / f"{row['name']}.json"
                published[file, goal, _rules(row)][row["source"]] = float(row["best_value"])
    return [Case(*key, results) for key, results in published.items()]


def _rules(row: dict[str, str]) -> CuttingRules:
    """Ramírez does not say whether four stages allow a trim. Some of his results can't be had without one."""
    tags = row["source"]
    return CuttingRules(
        stages="unlimited" if row["stages"] == "unlimited" else int(row["stages"]),
        first_cut="length" if "along length" in tags else "any" if "either" in tags or "uncertain" in tags else "width",
        trim=row["stages"] != "3" or "trim allowed" in tags,
        rotate=row["rotation"] == "true",
    )
