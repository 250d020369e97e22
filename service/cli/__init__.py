"""The commands that need no broker or database. Each imports what is slow to load only when it runs."""

import sys
from typing import Annotated

import typer

from schemas.reading import BadInput
from service.cli import check, demo, plates, replay, report, schema, solve, tables
from service.cli.output import Exit, tell

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None)
app.command()(solve.solve)
app.command()(check.check)
app.command()(report.report)
app.command()(plates.plates)
app.command("import")(tables.import_tables)
app.command()(replay.replay)
app.command()(demo.demo)
app.command()(schema.schema)


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"coilplan {version('coilplan')}")
        raise typer.Exit


@app.callback()
def _about(
    _: Annotated[bool, typer.Option("--version", callback=_print_version, help="Print the version.")] = False,
) -> None:
    """Plans how to cut metal coils into strips, and plates into blanks."""


def run() -> None:
    try:
        app(prog_name="coilplan")
    except BadInput as bad:
        for error in bad.errors:
            tell(f"error: {error}")
        sys.exit(Exit.BAD_INPUT)
