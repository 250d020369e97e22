"""The `coilplan` command. Each subcommand imports what is slow to load only when it runs."""

import atexit
import os
import sys
from typing import Annotated

import typer

from adapters.cli import check, dead, demo, doctor, plates, publish, replay, report, schema, serve, solve, store, tables
from adapters.cli.output import Exit, tell
from adapters.collector import spare_the_collector
from schemas.reading import BadInput

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None)
app.command()(solve.solve)
app.command()(check.check)
app.command()(report.report)
app.command()(plates.plates)
app.command("import")(tables.import_tables)
app.command("template")(tables.write_template)
app.command()(replay.replay)
app.command()(demo.demo)
app.command()(schema.schema)
app.command()(serve.workbench)
app.command()(serve.serve)
app.command()(doctor.doctor)
app.command()(publish.publish)
app.command()(store.problem)
app.command()(store.audit)
app.command()(store.export)
app.command()(store.restore)
app.add_typer(dead.dead, name="dead")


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


def main() -> None:
    # Nothing here uses BLAS, whose threads would spin on every core for a while after NumPy is loaded.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    spare_the_collector()
    atexit.register(spare_the_collector)  # Python's last search would take a tenth of a second.
    try:
        app(prog_name="coilplan")
    except BadInput as bad:
        for error in bad.errors:
            tell(f"error: {error}")
        sys.exit(Exit.BAD_INPUT)
