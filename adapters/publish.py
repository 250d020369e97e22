"""`coilplan publish`: two tables or a problem in, a snapshot to the broker."""

from datetime import UTC, datetime, timedelta
from typing import Annotated

import typer

from schemas.reading import BadInput
from service.cli import tables
from service.cli.output import tell

_CLOCK_SKEW = timedelta(minutes=5)


def publish(
    problem_file: tables.ProblemFile = None,
    orders: tables.Orders = None,
    coils: tables.Coils = None,
    as_of: Annotated[
        datetime | None,
        typer.Option(parser=datetime.fromisoformat, metavar="TIME", help="When all this was open. Default: now."),
    ] = None,
    mapping: tables.MappingFile = None,
    orders_sheet: tables.SheetName = None,
    coils_sheet: tables.SheetName = None,
    encoding: tables.Encoding = None,
    decimal_mark: tables.DecimalMark = None,
    date_order: tables.DateOrder = None,
    units: tables.Units = None,
) -> None:
    """Send all open orders and coils to the broker as a snapshot, and print its event id. What it leaves out is gone.

    Reads COILPLAN_AMQP_URL and COILPLAN_PLANT.
    """
    from adapters.rabbitmq.sender import sender
    from service.config import read_config

    config, now = read_config(), datetime.now(UTC)
    if as_of and (as_of.tzinfo is None or as_of > now + _CLOCK_SKEW):
        raise BadInput.at("--as-of", "must be a past time with its offset, such as 2026-03-02T06:00:00+01:00")
    reading = mapping, orders_sheet, coils_sheet, encoding, decimal_mark, date_order, units
    problem = tables.Tables(orders, coils, None, None, *reading).problem(problem_file)
    for option, path, rows in (("--orders", orders, problem.orders), ("--coils", coils, problem.coils)):
        if path and not rows:
            raise BadInput.at(
                option, f"{path} has no rows, as after a failed export; the snapshot would clear them all"
            )
    data = problem.model_dump(mode="json", include={"orders", "coils"}, exclude_unset=True)
    with sender(config) as broker:
        print(broker.send_snapshot(as_of or now, data, source="coilplan-publish"))
    tell(f"sent {len(problem.orders)} orders and {len(problem.coils)} coils to plant {config.plant}")
