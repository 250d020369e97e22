"""The kinds of work that improve a family's plan or its bound, each done in slices."""

import math
from abc import ABC, abstractmethod
from typing import ClassVar, Literal

from optimizer.coils.propose.kernel import Agent, Kernel

Method = Literal["kernel", "cp_sat", "bound"]

# For a searcher that only fills a core that would stand idle.
SPARE_SHARE = 0.02


class SearchJob(ABC):
    """`run` is called on a worker thread and touches only the job. The rest is called on the scheduler's."""

    method: ClassVar[Method]

    def __init__(self, share: float) -> None:
        self.share = share
        """Of its family's work."""
        self.spent = 0.0
        self.turn = 0.0
        """Its work over its share at the time. The job with the least goes next."""

    def book(self, work: float) -> None:
        self.spent += work
        self.turn += work / self.share

    @abstractmethod
    def prepare(self) -> None: ...

    @abstractmethod
    def run(self, work: float) -> float:
        """Returns the work really done."""

    @abstractmethod
    def finish(self) -> None: ...

    @abstractmethod
    def halt(self) -> None:
        """Makes `run` return soon."""

    def ready(self, family_spent: float) -> bool:
        return True


class Proposing(SearchJob):
    method: ClassVar[Method] = "kernel"

    def __init__(self, kernel: Kernel, agent: Agent, share: float) -> None:
        super().__init__(share)
        self._kernel, self._agent = kernel, agent

    def prepare(self) -> None:
        self._kernel.halt(False)
        self._agent.exchange()

    def run(self, work: float) -> float:
        return self._agent.advance(work)

    def finish(self) -> None:
        self._agent.exchange()

    def halt(self) -> None:
        self._kernel.halt(True)


class Proving(Proposing):
    """A bound that rises much less than the cost falls leaves its core to the `spare` searcher, if there is one."""

    method = "bound"
    LEAST_SHARE = 0.15

    def __init__(self, kernel: Kernel, agent: Agent, spare: SearchJob | None) -> None:
        super().__init__(kernel, agent, 1)
        self._spare = spare
        self._review_at, self._cost, self._bound = 0.1, math.inf, -math.inf
        self._rests_until = 0.0
        self._family_spent = 0.0

    def ready(self, family_spent: float) -> bool:
        self._family_spent = family_spent
        return family_spent >= self._rests_until

    def book(self, work: float) -> None:
        """One that has nothing to give is asked again later, as a cheaper plan can make finer work worth while."""
        super().book(work)
        if not work:
            self._rests_until = 1.5 * self._family_spent + 0.01

    def finish(self) -> None:
        super().finish()
        if self._spare is None or self.turn < self._review_at:
            return
        cost, _, bound = self._kernel.standing()
        gap, rise, fall = cost - bound, bound - self._bound, self._cost - cost
        is_slow = rise < min(0.03 * gap, fall) or (rise < 0.002 * gap and gap > 0.02 * cost)
        self.share = max(self.share / 2, self.LEAST_SHARE) if is_slow else min(self.share * 1.5, 1)
        self._spare.share = SPARE_SHARE + 1 - self.share
        self._spare.turn = min(self._spare.turn, self.turn)
        self._review_at, self._cost, self._bound = 1.4 * self.turn, cost, bound
