"""The one function that Python calls, compiled once and kept on disk."""

import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, cast

import numba
from numba.core import event

from sojourn._solver.kernel.march import march
from sojourn._solver.kernel.vectors import OPTIONS
from sojourn._solver.layout import History, Run, Status, System, Tables, Work

Kernel = Callable[[System, Tables, History, Work, Run, int], int]


def _digest() -> int:
    here = Path(__file__).parent
    sources = [*sorted(here.glob("*.py")), *(here.parent / f"{name}.py" for name in ("layout", "nodes", "tape"))]
    return int.from_bytes(hashlib.sha256(b"".join(path.read_bytes() for path in sources)).digest()[:7])


def _kernel(digest: int) -> tuple[Kernel, bool]:
    """The kernel, and whether it can be kept. Numba watches only this file, but keys its cache by the closure too."""

    def kernel(system: System, tables: Tables, history: History, work: Work, run: Run, budget: int) -> int:
        return march(system, tables, history, work, run, budget) if digest else 0

    try:
        return cast(Kernel, numba.njit(cache=True, nogil=True, **OPTIONS)(kernel)), True
    except RuntimeError:
        return cast(Kernel, numba.njit(nogil=True, **OPTIONS)(kernel)), False


_KERNEL, _IS_KEPT = _kernel(_digest())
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


def advance(arguments: tuple[System, Tables, History, Work, Run, int], announce: Callable[[str], None]) -> Status:
    """Run the kernel. If it has to be compiled first, say so through `announce`."""
    if getattr(_KERNEL, "overloads", True):
        return Status(_KERNEL(*arguments))
    listening: Any = event.install_listener
    with listening("numba:compile", _Announcer(announce)):
        return Status(_KERNEL(*arguments))
