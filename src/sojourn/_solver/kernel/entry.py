"""The functions that Python calls, compiled once and kept on disk."""

import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, cast

import numba
from numba.core import event

from sojourn._solver.kernel.comparison import compare
from sojourn._solver.kernel.march import march
from sojourn._solver.kernel.vectors import OPTIONS
from sojourn._solver.layout import Demands, History, Indices, Records, Run, System, Tables
from sojourn.durations._table import Array

Kernel = Callable[[System, Tables, History, Run, int], int]
Judge = Callable[[Records, Indices, Array, Array, Array, Demands], tuple[float, int]]


def _digest() -> int:
    here = Path(__file__).parent
    sources = [*sorted(here.glob("*.py")), *(here.parent / f"{name}.py" for name in ("layout", "nodes", "tape"))]
    return int.from_bytes(hashlib.sha256(b"".join(path.read_bytes() for path in sources)).digest()[:7])


def _entries(digest: int, *, cache: bool) -> tuple[Kernel, Judge]:
    """Numba watches only this file for changes, but keys its cache by the closure too."""

    def kernel(system: System, tables: Tables, history: History, run: Run, budget: int) -> int:
        return march(system, tables, history, run, budget) if digest else 0

    def judge(
        stages: Records, strains: Indices, peaks: Array, coarse: Array, fine: Array, demands: Demands
    ) -> tuple[float, int]:
        return compare(stages, strains, peaks, coarse, fine, demands) if digest else (0.0, 0)

    jit = numba.njit(cache=cache, nogil=True, **OPTIONS)
    return cast(Kernel, jit(kernel)), cast(Judge, jit(judge))


try:
    (_KERNEL, judge), _IS_KEPT = _entries(_digest(), cache=True), True
except RuntimeError:
    (_KERNEL, judge), _IS_KEPT = _entries(_digest(), cache=False), False
_NOTICE = "Compiling the solver, which takes about half a minute. " + (
    "This happens only once."
    if _IS_KEPT
    else "No folder can be written to keep it in: name one in NUMBA_CACHE_DIR, and this will happen only once."
)


class _Announcer(event.Listener):
    def __init__(self, announce: Callable[[str], None]) -> None:
        self._waiting = [announce]

    def on_start(self, _: Any) -> None:
        if self._waiting:
            self._waiting.pop()(_NOTICE)

    def on_end(self, _: Any) -> None:
        """The end of a compilation needs no word."""


def advance(arguments: tuple[System, Tables, History, Run, int], announce: Callable[[str], None]) -> int:
    """Run the kernel, and return a `Status`. If it has to be compiled first, say so through `announce`."""
    if getattr(_KERNEL, "overloads", True):
        return _KERNEL(*arguments)
    listening: Any = event.install_listener
    with listening("numba:compile", _Announcer(announce)):
        return _KERNEL(*arguments)
