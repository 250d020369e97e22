"""`coilplan demo`: plays a bundled day at a slitting line, and draws its last plan."""

from pathlib import Path
from typing import Annotated

import typer

from service.cli import options
from service.cli.output import write_file
from service.cli.replay import play

DEMO = Path(__file__).parents[1] / "demo"
_SECONDS_A_PLAN = 2.0


def demo(
    seconds: Annotated[
        float | None,
        typer.Option(callback=options.positive, help="Search time for each plan. Default: 2, without --work."),
    ] = None,
    work: options.Work = None,
    picture: Annotated[Path, typer.Option(metavar="FILE", help="Where to draw the last plan.")] = Path("demo-plan.svg"),
    seed: options.Seed = 0,
    workers: options.Workers = None,
) -> None:
    """Play a day of events with no broker, and show how the plan follows them."""
    from rich.console import Console

    from service.narration import narrate
    from service.picture import draw

    console, drawing, plan = Console(highlight=False), "", None
    seconds = options.seconds_or_default(seconds, work, _SECONDS_A_PLAN)
    for step in play(DEMO / "day.jsonl", DEMO / "settings.toml", "demo", seconds, work, seed, workers):
        for line in narrate(step, plan):
            console.print(line, soft_wrap=True)
        if step.plan:
            plan, drawing = step.plan, draw(step.problem, step.plan)
    write_file(picture, drawing)
    console.print(f"The last plan is drawn in {picture}", markup=False, soft_wrap=True)
