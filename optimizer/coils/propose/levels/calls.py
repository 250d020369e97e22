"""The kernel's calls, as api.cpp declares and explains them. `make schema` writes this file: don't edit it."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import cast

from optimizer.native.loading import Kernel
from optimizer.native.wire import Handle


@dataclass(kw_only=True, slots=True)
class Order:
    width: int
    shortest: int
    longest: int
    most: int
    least: float
    unfilled_cost: float
    shortfall_cost: float
    due_day: float
    early_cost: float
    late_cost: float
    sensible: int


@dataclass(kw_only=True, slots=True)
class Treatment:
    orders: Collection[Order]
    timing_cost: Collection[float]


@dataclass(kw_only=True, slots=True)
class Coil:
    width: int
    length: int
    max_strips: int
    cost: float
    tail_refund: float
    longest_cut: int
    whole_extra: float
    tail_extra: float
    offcut_refund: float
    most_trim: int
    cut_day: float
    strip_cost: float
    entry_cost: float
    keeping_credit: float


@dataclass(kw_only=True, slots=True)
class Terms:
    narrowest_offcut: int
    shortest_offcut: int
    setup_cost: float
    coils_can_wait: bool
    max_widths: int
    run_charge: float


class Workshop(Handle): ...


@dataclass(kw_only=True, slots=True)
class Strip:
    order: int
    count: int


@dataclass(kw_only=True, slots=True)
class GroupRun:
    group: int
    coil: int
    strips: Sequence[Strip]
    levels: int
    length: int


class Agent(Handle): ...


@dataclass(kw_only=True, slots=True)
class Shortlisted:
    group: int
    coils: Sequence[int]
    score: float


_kernel = Kernel(Path(__file__).parent, "dda35f8934d29f82", globals())


def open_workshop(*, treatments: Collection[Treatment], coils: Collection[Coil], terms: Terms) -> Workshop:
    return cast(Workshop, _kernel.call("open_workshop", treatments, coils, terms))


def set_published(shop: Workshop, runs: Collection[GroupRun]) -> None:
    _kernel.call("set_published", shop, runs)


def prices(shop: Workshop) -> list[float]:
    return cast(list[float], _kernel.call("prices", shop))


def set_prices(shop: Workshop, prices: Collection[float]) -> None:
    _kernel.call("set_prices", shop, prices)


def guess_prices(shop: Workshop) -> None:
    _kernel.call("guess_prices", shop)


def add_prover(shop: Workshop, *, seed: int, memory_bytes: int) -> Agent:
    return cast(Agent, _kernel.call("add_prover", shop, seed, memory_bytes))


def add_searcher(shop: Workshop, *, seed: int, focus: Collection[int]) -> Agent:
    return cast(Agent, _kernel.call("add_searcher", shop, seed, focus))


def advance(agent: Agent, ticks: float) -> float:
    return cast(float, _kernel.call("advance", agent, ticks))


def exchange(shop: Workshop, agent: Agent) -> None:
    _kernel.call("exchange", shop, agent)


def halt(shop: Workshop, halted: bool) -> None:
    _kernel.call("halt", shop, halted)


def cost(shop: Workshop) -> float:
    return cast(float, _kernel.call("cost", shop))


def bound(shop: Workshop) -> float:
    return cast(float, _kernel.call("bound", shop))


def set_tolerance(shop: Workshop, tolerance: float) -> None:
    _kernel.call("set_tolerance", shop, tolerance)


def shortfall_cost(shop: Workshop) -> float:
    return cast(float, _kernel.call("shortfall_cost", shop))


def offer(shop: Workshop, runs: Collection[GroupRun]) -> None:
    _kernel.call("offer", shop, runs)


def complete(shop: Workshop) -> None:
    _kernel.call("complete", shop)


def best(shop: Workshop) -> list[GroupRun]:
    return cast(list[GroupRun], _kernel.call("best", shop))


def proposals(shop: Workshop, count: int) -> list[GroupRun]:
    return cast(list[GroupRun], _kernel.call("proposals", shop, count))


def shortlist(shop: Workshop, size: int) -> list[Shortlisted]:
    return cast(list[Shortlisted], _kernel.call("shortlist", shop, size))


def offer_shortlisted(shop: Workshop, places: Collection[int]) -> None:
    _kernel.call("offer_shortlisted", shop, places)
