"""The `coilplan` command: adds those that need a broker or a database to the service's own."""

import os

import typer

from adapters import store_commands
from adapters.dead_commands import dead
from adapters.publish import publish
from service.cli import app, run
from service.cli.output import Exit


@app.command()
def serve() -> None:
    """Read events from RabbitMQ and publish plans. Set up by COILPLAN_ environment variables."""
    from adapters import wiring
    from service.config import read_config

    if not wiring.serve(read_config()):
        raise typer.Exit(Exit.CRASHED)


app.command()(publish)
app.command()(store_commands.problem)
app.command()(store_commands.audit)
app.command()(store_commands.export)
app.command()(store_commands.restore)
app.add_typer(dead, name="dead")


def main() -> None:
    # Nothing here uses BLAS, whose threads would spin on every core for a while after NumPy is loaded.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    run()
