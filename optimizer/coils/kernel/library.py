"""Loads the compiled kernel and declares its C functions."""

import ctypes
from ctypes import POINTER, c_bool, c_double, c_int64, c_uint64, c_void_p
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

_INTEGERS = np.ctypeslib.ndpointer(np.int64, flags="C_CONTIGUOUS")
_REALS = np.ctypeslib.ndpointer(np.float64, flags="C_CONTIGUOUS")
_TERMS = (c_int64, c_int64, c_double, c_bool)

# Those that answer false or null have run out of memory.
_FALLIBLE: dict[str, tuple[Any, ...]] = {
    "open": (c_void_p, c_int64, c_int64, _INTEGERS, _REALS, _INTEGERS, _REALS, _REALS, *_TERMS),
    "set_published": (c_bool, c_void_p, c_int64, _INTEGERS),
    "guess_prices": (c_bool, c_void_p),
    "add_prover": (c_void_p, c_void_p, c_uint64, c_int64),
    "add_searcher": (c_void_p, c_void_p, c_uint64, c_int64, _INTEGERS),
    "advance": (c_bool, c_void_p, c_double),
    "exchange": (c_bool, c_void_p, c_void_p),
    "offer": (c_bool, c_void_p, c_int64, _INTEGERS),
    "offer_shortlisted": (c_bool, c_void_p, _INTEGERS),
    "best": (POINTER(c_int64), c_void_p),
    "shortlist": (POINTER(c_int64), c_void_p, c_int64),
}
_PLAIN: dict[str, tuple[Any, ...]] = {
    "close": (None, c_void_p),
    "halt": (None, c_void_p, c_bool),
    "ticks": (c_double, c_void_p),
    "cost": (c_double, c_void_p),
    "shortfall": (c_double, c_void_p),
    "bound": (c_double, c_void_p),
    "set_tolerance": (None, c_void_p, c_double),
    "prices": (POINTER(c_double), c_void_p),
    "shortlisted_score": (c_double, c_void_p, c_int64),
}


def _succeeded(result: Any, *_: object) -> Any:
    if not result:
        raise MemoryError("the search ran out of memory")
    return result


@cache
def library() -> ctypes.CDLL:
    """Its calls release the GIL, so threads search side by side."""
    path = Path(__file__).with_name("libcoilplan.so")
    if not path.exists():
        raise ImportError(f"the compiled kernel {path} is missing: run `make install`")
    loaded = ctypes.CDLL(str(path))
    for name, (result, *arguments) in (_FALLIBLE | _PLAIN).items():
        function = getattr(loaded, f"coilplan_{name}")
        function.restype, function.argtypes = result, arguments
        if name in _FALLIBLE:
            function.errcheck = _succeeded
    return loaded
