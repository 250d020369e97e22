"""Spares a process most of the garbage collector's searches for cycles."""

import gc

_OBJECTS_BETWEEN_COLLECTIONS = 20_000


def spare_the_collector() -> None:
    """What there is by now is never searched again. A batch of events or a plan is thousands of objects with no
    cycles, and by default would set off a search many times."""
    gc.freeze()
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
