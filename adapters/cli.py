"""The `coilplan` command: adds those that need a broker or a database to the service's own."""

from typing import Annotated

import typer

from schemas.reading import BadInput
from service.cli import app, run
from service.cli.output import Exit, print_json


@app.command()
def serve() -> None:
    """Read events from RabbitMQ and publish plans. Set up by COILPLAN_ environment variables."""
    from adapters import wiring
    from service.config import read_config

    if not wiring.serve(read_config()):
        raise typer.Exit(Exit.CRASHED)


@app.command()
def problem(plan_id: Annotated[str, typer.Argument(help="As in the plan, such as north-12.")]) -> None:
    """Print the open problem that a stored plan was made from. Reads COILPLAN_DATABASE_URL."""
    from adapters.sql.store import open_store
    from service.config import read_config
    from service.ports import StoreFailed

    plant, _, _ = plan_id.rpartition("-")
    try:
        stored = open_store(read_config(), plant, create=False).problem(plan_id)
    except StoreFailed as failure:
        raise BadInput.at("COILPLAN_DATABASE_URL", f"can't be read: {failure}") from None
    if stored is None:
        raise BadInput.at("PLAN_ID", f"no plan {plan_id!r} is stored")
    print_json(stored, exclude_none=True)


def main() -> None:
    run()
