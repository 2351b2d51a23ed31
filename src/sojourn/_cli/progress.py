"""A progress bar that appears only on a terminal, and only once the wait is noticeable."""

import sys
import threading
from typing import TYPE_CHECKING, Self

from sojourn._cli import console

if TYPE_CHECKING:
    from rich.progress import Progress

# A bar for shorter work is only a flicker.
QUIET_SECONDS = 2.0


class ProgressBar:
    """Call it with what is being done and the share finished, if known; or with a sentence and None, to say that."""

    def __init__(self, what: str) -> None:
        self._what = what
        self._share: float | None = None
        self._bar: Progress | None = None
        self._lock = threading.Lock()
        # A timer, so that the bar appears even while the work makes no reports.
        self._timer = threading.Timer(QUIET_SECONDS, self._appear)
        self._timer.daemon = True

    def __enter__(self) -> Self:
        if sys.stderr is not None and sys.stderr.isatty():
            self._timer.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._timer.cancel()
        if self._timer.is_alive():
            self._timer.join()
        if self._bar is not None:
            self._bar.stop()

    def __call__(self, what: str, share: float | None) -> None:
        with self._lock:
            if share is None and what.endswith("."):
                console.tell(what)
                return
            self._what, self._share = what, self._share if share is None else share
            if self._bar is not None:
                total = None if share is None else 1
                self._bar.update(self._bar.task_ids[0], description=what, completed=share, total=total)

    def _appear(self) -> None:
        from rich.console import Console
        from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

        with self._lock:
            self._bar = Progress(
                TextColumn("{task.description}", markup=False),
                BarColumn(),
                TaskProgressColumn(),
                TimeElapsedColumn(),
                console=Console(file=sys.stderr, markup=False, emoji=False, highlight=False),
                transient=True,
                redirect_stdout=False,
            )
            self._bar.add_task(self._what, total=None if self._share is None else 1, completed=self._share or 0)  # type: ignore[arg-type]
            self._bar.start()
