"""`coilplan solve`: a problem in, a checked plan out."""

import signal
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from schemas import Problem
from schemas.reading import BadInput
from service.cli import options
from service.cli.output import Exit, fail, print_json, tell, write_file
from service.cpus import usable_cpus
from service.files import read_plan, read_problem

if TYPE_CHECKING:
    from optimizer.coils.limits import OnProgress, Progress

_STARTED = time.monotonic() - time.process_time()
"""When the process began: until here it has done nothing but compute."""
_SECONDS_TO_FINISH = 0.15
"""Kept back for the check, the printing and the exit."""
_LEAST_SECONDS = 0.01


def solve(
    problem_file: Annotated[Path, typer.Argument(metavar="PROBLEM", help="A JSON file, or - for standard input.")],
    seconds: Annotated[
        float | None,
        typer.Option(callback=options.positive, help="Wall time of the whole command. Default: 10, without --work."),
    ] = None,
    work: options.Work = None,
    seed: options.Seed = 0,
    warm_start: Annotated[Path | None, typer.Option(metavar="PLAN", help="A plan to start from.")] = None,
    method: Annotated[str, typer.Option(metavar="NAME", help="coilplan, or one of the baselines.")] = "coilplan",
    workers: options.Workers = None,
    picture: Annotated[Path | None, typer.Option(metavar="FILE", help="Also draw the plan, as SVG.")] = None,
) -> None:
    """Print the best plan found for a problem. Ctrl-C prints the best one so far."""
    problem = load_problem(problem_file)
    start = read_plan(warm_start) if warm_start else None
    with _stop_on_interrupt() as stop, _progress_line() as on_progress:
        from optimizer import coils
        from optimizer.coils.check import check

        if method not in coils.METHODS:
            raise BadInput.at("--method", f"must be one of {', '.join(coils.METHODS)} (got {method!r})")
        limit = coils.Limit(_seconds_left(options.seconds_or_default(seconds, work)), work, stop)
        threads = workers or usable_cpus()
        try:
            plan = coils.solve(
                problem, limit, seed=seed, workers=threads, warm_start=start, method=method, on_progress=on_progress
            )
        except coils.NoPlanFound as nothing:
            fail(Exit.NO_PLAN, str(nothing))
    if faults := check(problem, plan).faults:
        fail(Exit.INVALID_PLAN, f"the plan is withheld, as it breaks {len(faults)} rules, such as: {faults[0]}")
    print_json(plan)
    if picture:
        from service.picture import draw

        write_file(picture, draw(problem, plan))


def load_problem(path: Path) -> Problem:
    problem, ignored = read_problem(path)
    for field in ignored:
        tell(f"warning: {path}: unknown field {field} is ignored")
    return problem


def _seconds_left(seconds: float | None) -> float | None:
    if seconds is None:
        return None
    return max(_LEAST_SECONDS, seconds - (time.monotonic() - _STARTED) - _SECONDS_TO_FINISH)


@contextmanager
def _stop_on_interrupt() -> Iterator[threading.Event]:
    """The first Ctrl-C ends the search. A second one ends the process."""
    stop = threading.Event()

    def on_interrupt(*_: object) -> None:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
        # From another thread, since the one that was interrupted may hold the event's lock.
        threading.Thread(target=stop.set).start()

    before = signal.signal(signal.SIGINT, on_interrupt)
    try:
        yield stop
    finally:
        signal.signal(signal.SIGINT, before)


@contextmanager
def _progress_line() -> "Iterator[OnProgress | None]":
    if not sys.stderr.isatty():
        yield None
        return
    from rich.console import Console
    from rich.progress import Progress as Display
    from rich.progress import SpinnerColumn, TextColumn, TimeElapsedColumn

    columns = SpinnerColumn(), TimeElapsedColumn(), TextColumn("{task.description}")
    with Display(*columns, console=Console(stderr=True), refresh_per_second=5, redirect_stdout=False) as display:
        line = display.add_task("looking for a first plan", total=None)

        def show(progress: "Progress") -> None:
            display.update(line, description=f"cost {progress.cost:,.2f}   bound {progress.bound:,.2f}")

        yield show
