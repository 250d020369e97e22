"""`coilplan import`, and the options by which other commands take two tables in place of a problem."""

from dataclasses import dataclass, fields
from datetime import UTC, datetime
from pathlib import Path
from typing import Annotated, Literal

import typer

from schemas import Problem
from schemas.reading import BadInput, validate
from service.cli.output import print_bytes, tell, tell_ignored
from service.files import STANDARD_INPUT, read_bytes, read_json_or_toml, read_problem, read_settings

ProblemFile = Annotated[
    Path | None, typer.Argument(metavar="[PROBLEM]", help="A JSON file, or - for standard input. Or give two tables.")
]
Orders = Annotated[Path | None, typer.Option(metavar="FILE", help="The orders, as CSV or XLSX.")]
Coils = Annotated[Path | None, typer.Option(metavar="FILE", help="The coils, as CSV or XLSX.")]
SettingsFile = Annotated[Path | None, typer.Option(metavar="FILE", help="The plant's settings: JSON or TOML.")]
Now = Annotated[str | None, typer.Option(metavar="TIME", help="The time that the tables describe. Default: now.")]
MappingFile = Annotated[Path | None, typer.Option(metavar="FILE", help="The plant's own column names: JSON or TOML.")]
SheetName = Annotated[str | None, typer.Option(metavar="NAME", help="Where a workbook has several that fit.")]
Encoding = Annotated[str | None, typer.Option(metavar="NAME", help="Of text that is not Unicode, such as cp1250.")]
DecimalMark = Annotated[Literal["point", "comma"] | None, typer.Option(help="Settles numbers such as 1,250.")]
DateOrder = Annotated[Literal["dmy", "mdy", "ymd"] | None, typer.Option(help="Settles dates such as 03/04/2026.")]
Units = Annotated[
    Literal["metric", "us"] | None, typer.Option(help="Of columns that state no unit, and of output other than JSON.")
]
SkipBadRows = Annotated[bool, typer.Option("--skip-bad-rows", help="List bad rows, and go on without them.")]


@dataclass(frozen=True)
class Tables:
    """The options above, by their names."""

    orders: Path | None = None
    coils: Path | None = None
    settings: Path | None = None
    now: str | None = None
    mapping: Path | None = None
    orders_sheet: str | None = None
    coils_sheet: str | None = None
    encoding: str | None = None
    decimal_mark: str | None = None
    date_order: str | None = None
    units: str | None = None
    skip_bad_rows: bool = False

    def problem(self, problem_file: Path | None) -> Problem:
        """From the file, or else from the tables."""
        if problem_file is None:
            return self._read()
        for field in fields(self):
            if getattr(self, field.name) and field.name != "units":
                raise BadInput.at(f"--{field.name.replace('_', '-')}", "goes with tables, and not with a PROBLEM file")
        return load_problem(problem_file)

    def _read(self) -> Problem:
        """Tells how it read them on standard error."""
        if self.orders is None or self.coils is None:
            raise BadInput.at("--orders, --coils", "both are needed where there is no PROBLEM file")
        if self.orders == self.coils == STANDARD_INPUT:
            raise BadInput.at("--orders, --coils", "only one can be standard input")
        from service.tables.importer import import_table, mismatches
        from service.tables.mapping import Mapping
        from service.tables.names import COILS, ORDERS

        empty = self._without_rows()
        mapping = read_json_or_toml(Mapping, self.mapping) if self.mapping else Mapping()
        flags = {name: getattr(self, name) for name in ("encoding", "decimal_mark", "date_order", "units")}
        for name, sheet in (("orders", self.orders_sheet), ("coils", self.coils_sheet)):
            flags[name] = sheet and getattr(mapping, name).model_copy(update={"sheet": sheet})
        mapping = mapping.model_copy(update={name: given for name, given in flags.items() if given})
        orders = import_table(str(self.orders), read_bytes(self.orders), ORDERS, mapping)
        coils = import_table(str(self.coils), read_bytes(self.coils), COILS, mapping)
        for note in (*orders.notes, *coils.notes):
            tell(note)
        for warning in (*orders.warnings, *coils.warnings, *mismatches(orders.rows, coils.rows)):
            tell(f"warning: {warning}")
        bad_rows = [*orders.bad_rows, *coils.bad_rows]
        if orders.faults or coils.faults or (bad_rows and not self.skip_bad_rows):
            raise BadInput(*orders.faults, *coils.faults, *bad_rows)
        for error in bad_rows:
            tell(f"warning: left out: {error}")
        return empty.model_copy(update={"orders": tuple(orders.rows), "coils": tuple(coils.rows)})

    def _without_rows(self) -> Problem:
        settings, now = read_settings(self.settings), self.now or datetime.now(UTC).replace(microsecond=0)
        try:
            return validate(Problem, {"settings": settings, "now": now, "orders": (), "coils": ()})
        except BadInput as bad:
            raise BadInput.at("--now", bad.errors[0].message) from None


def load_problem(path: Path) -> Problem:
    problem, ignored = read_problem(path)
    tell_ignored(path, ignored)
    return problem


def import_tables(
    orders: Orders,
    coils: Coils,
    settings: SettingsFile = None,
    now: Now = None,
    mapping: MappingFile = None,
    orders_sheet: SheetName = None,
    coils_sheet: SheetName = None,
    encoding: Encoding = None,
    decimal_mark: DecimalMark = None,
    date_order: DateOrder = None,
    units: Units = None,
    skip_bad_rows: SkipBadRows = False,
) -> None:
    """Print the problem that a table of orders and a table of coils make."""
    reading = mapping, orders_sheet, coils_sheet, encoding, decimal_mark, date_order, units, skip_bad_rows
    problem = Tables(orders, coils, settings, now, *reading).problem(None)
    print_bytes(problem.model_dump_json(exclude_unset=True).encode() + b"\n")
