"""The workers of a Dask scheduler. Dask places the chunks, and repeats those of a worker that dies."""

import asyncio
import contextlib
import logging
import pickle
import sys
import time
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from typing import Any

from sojourn import __version__
from sojourn._errors import InputError, SolverError
from sojourn._executors.workers import Answer, Chunk, Pool, rehearse
from sojourn._progress import Progress

CONNECT_SECONDS = 4.0
"""Dask would try for 30 s, which is a long wait to hear of a mistyped address."""
FIRST_WORKER_SECONDS = 5.0
"""Enough for a worker that was started just before the command."""
REPLACEMENT_SECONDS = 120.0
"""How long work waits when its last worker is gone: a batch system may be starting another."""
CENSUS_SECONDS = 2.0
"""Between counts of the workers, who may join at any time."""

_INSTALL = 'To get sojourn[cluster], run this in a clone of Sojourn: pip install ".[cluster]"'


class Cluster(Pool):
    def __init__(self, address: str) -> None:
        self._name = f"The Dask scheduler at {address}"
        with contextlib.ExitStack() as opened:
            opened.enter_context(_without_tracebacks())
            self._client, self._other_dask = _connect(address)
            opened.callback(self._client.close)
            super().__init__(self._client.get_executor(pure=False), self._first_threads(address))
            self._check_versions()
            if self._other_dask:
                warnings.warn(self._other_dask, stacklevel=1)
            self._opened = opened.pop_all()
        self._counted = self._staffed = time.monotonic()
        self._has_answered = False

    def warm_up(self, rehearsal: Callable[[Progress], object], progress: Progress | None = None) -> None:
        """On one worker of each machine, since each may have a cache of its own."""
        with self._connected():
            by_host = {worker.rpartition(":")[0]: worker for worker in self._client.nthreads()}
            futures = [
                self._client.get_executor(pure=False, workers=[worker], allow_other_workers=True).submit(
                    _opener(), __version__, _parcel(rehearse, rehearsal)
                )
                for worker in by_host.values()
            ]
        for future in futures:
            self._first_done([future])
            self._result(future)

    def close(self) -> None:
        # The scheduler forgets the tasks of a client that leaves.
        self._opened.close()

    def _submit(self, work: Callable[[Chunk], Answer], chunk: Chunk) -> Future[Answer]:
        parcel = _parcel(work, chunk)
        with self._connected():
            return self._executor.submit(_opener(), __version__, parcel)

    def _result(self, future: Future[Any]) -> Any:
        from distributed import KilledWorker

        try:
            version, parcel = future.result()
        except KilledWorker as error:
            raise self._failure(
                "Several Dask workers died on the same piece of work, perhaps for lack of memory. See their logs."
            ) from error
        except CancelledError as error:
            raise self._lost() from error
        self._has_answered = True
        _require_ours("A worker that joined later", version)
        return pickle.loads(parcel)

    def _watch(self) -> None:
        now = time.monotonic()
        if now - self._counted < CENSUS_SECONDS:
            return
        self._counted = now
        if threads := self._threads():
            self.count, self._staffed = threads, now
        elif self._other_dask and not self._has_answered:
            raise self._failure(f"{self._name} lost its workers at the first piece of work.")
        elif now - self._staffed > REPLACEMENT_SECONDS:
            raise self._failure(f"{self._name} has had no workers for {REPLACEMENT_SECONDS:g} seconds.")

    def _threads(self) -> int:
        with self._connected():
            return int(sum(self._client.nthreads().values()))

    def _first_threads(self, address: str) -> int:
        deadline = time.monotonic() + FIRST_WORKER_SECONDS
        while not (threads := self._threads()):
            if time.monotonic() > deadline:
                raise InputError(
                    f"{self._name} has no workers. Start some, or wait until those in a queue have started:\n"
                    f"    dask worker {address} --nworkers auto --nthreads 1"
                )
            time.sleep(0.1)
        return threads

    def _check_versions(self) -> None:
        with self._connected():
            workers = self._client.get_versions()["workers"]
        for address, found in workers.items():
            python = tuple(map(int, found["packages"]["python"].split(".")[:2]))
            if python != sys.version_info[:2]:
                raise InputError(
                    f"The Dask worker at {address} runs Python {python[0]}.{python[1]}, but this is Python "
                    f"{sys.version_info.major}.{sys.version_info.minor}. Dask needs the same on both."
                )
            self._other_dask = self._other_dask or _about_other_dask(f"The Dask worker at {address}", found)
        # Dask would tell what is installed, which need not be what a running worker has loaded.
        with self._connected():
            replies = self._client.run(_opener(), "", b"", on_error="ignore")
        for address, (version, _) in replies.items():
            _require_ours(f"The Dask worker at {address}", version)

    @contextlib.contextmanager
    def _connected(self) -> Iterator[None]:
        if self._client.status != "running":
            raise self._lost()
        try:
            yield
        except Exception as error:
            if isinstance(error, OSError) or self._client.status != "running":
                raise self._lost() from error
            raise

    def _lost(self) -> SolverError:
        return self._failure(f"{self._name} went away, or cancelled the work.")

    def _failure(self, what: str) -> SolverError:
        return SolverError(f"{what} {self._other_dask}".rstrip())


def _connect(address: str) -> tuple[Any, str]:
    """The client, and a sentence if the scheduler has another Dask."""
    try:
        import distributed
    except ImportError:
        raise InputError(f"A scheduler needs Dask, which is not installed. {_INSTALL}") from None

    class Client(distributed.Client):
        def __del__(self) -> None:
            """It is closed by its owner. One that never connected would wait here, and then print a traceback."""

    connect: Any = Client
    nobody = InputError(
        f"No Dask scheduler answers at {address}. Check the address that `dask scheduler` printed, and that it "
        "is still running."
    )
    try:
        # In a thread, since in a notebook this one has an event loop running already.
        with ThreadPoolExecutor(1) as thread:
            versions = thread.submit(asyncio.run, _versions_at(address)).result()
    except (ValueError, TypeError) as error:
        raise InputError(f"`{address}` is not the address of a Dask scheduler, such as tcp://HOST:8786.") from error
    except (OSError, RuntimeError) as error:
        raise nobody from error
    other = _about_other_dask(f"The Dask scheduler at {address}", versions)
    try:
        with warnings.catch_warnings():
            # Dask prints a table of every package that differs. What matters is checked, and named, afterwards.
            warnings.simplefilter("ignore", distributed.versions.VersionMismatchWarning)
            return connect(address, timeout=CONNECT_SECONDS, set_as_default=False), other
    except Exception as error:
        if other:
            raise InputError(f"The scheduler answers, but the connection failed. {other}") from error
        if isinstance(error, (OSError, RuntimeError)):
            raise nobody from error
        raise


async def _versions_at(address: str) -> Any:
    """Asked without a client, which cannot even connect to a scheduler of a distant release."""
    import distributed

    dask: Any = distributed
    security = dask.Security().get_connection_args("client")
    async with dask.rpc(address, connection_args=security, timeout=CONNECT_SECONDS) as scheduler:
        return await asyncio.wait_for(scheduler.versions(), 2 * CONNECT_SECONDS)


def _about_other_dask(who: str, versions: Any) -> str:
    """Nothing if the release is ours. Dask's messages change now and then, so another one may work, or may not."""
    import distributed

    ours = distributed.__version__  # type: ignore[attr-defined]
    theirs = versions["packages"].get("distributed")
    if not theirs or theirs.split(".")[:2] == ours.split(".")[:2]:
        return ""
    return (
        f"{who} runs Dask {theirs}, but this is Dask {ours}, and different releases may not work together. To have the "
        f'same, run this there and restart it: pip install "dask[distributed]=={ours}"'
    )


@contextlib.contextmanager
def _without_tracebacks() -> Iterator[None]:
    """Dask's client logs one for a lost connection, which is reported here in a sentence."""

    def is_plain(record: logging.LogRecord) -> bool:
        return not record.exc_info

    logger = logging.getLogger("distributed.client")
    logger.addFilter(is_plain)
    try:
        yield
    finally:
        logger.removeFilter(is_plain)


def _require_ours(who: str, version: str | None) -> None:
    if version != __version__:
        has = "does not have Sojourn" if version is None else f"has Sojourn {version}"
        raise InputError(
            f"{who} {has}, and every worker needs version {__version__}. Install that there, and restart the worker. "
            f"{_INSTALL}"
        )


def _parcel(work: Callable[[Chunk], object], chunk: Chunk) -> bytes:
    """Bytes pass unopened through the scheduler, which then needs no Sojourn, and Dask does not look into them."""
    import cloudpickle

    return bytes(cloudpickle.dumps((work, chunk)))


def _opener() -> Callable[[str, bytes], Any]:
    """A nested function travels as code and not by name, so it runs even where Sojourn is missing."""

    def sojourn_chunk(wanted: str, parcel: bytes) -> tuple[str | None, bytes]:
        try:
            from sojourn import __version__ as version
        except ImportError:
            return None, b""
        if version != wanted:
            return version, b""
        work, chunk = pickle.loads(parcel)
        return version, pickle.dumps(work(chunk), pickle.HIGHEST_PROTOCOL)

    return sojourn_chunk
