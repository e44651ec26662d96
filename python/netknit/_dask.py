"""Carries pieces of a run to Dask and back. The library splits and joins, and Dask schedules and retries."""

import asyncio
import concurrent.futures
import queue
import time
import uuid
from typing import Any

import dask.config
import distributed

from . import _native
from ._errors import Refused
from ._results import Traffic

# How many seconds the number of workers is trusted for.
_CENSUS_PERIOD = 1.0


def reduce(threads: int, engine: str, piece: bytes, *shared: bytes) -> bytes:
    """One task. Its worker keeps the rules, their native code and the shared values for the next."""
    worker = distributed.get_worker()
    threads = threads or worker.state.nthreads
    fresh = _native.Reducer(_native.Settings(threads, engine, None, None, None))
    reducer: _native.Reducer = vars(worker).setdefault(f"netknit-{threads}-{engine}", fresh)
    return reducer.reduce(shared, piece)


class Carrier:
    """The cluster of one run. The library calls each method but `close`, on the thread of the run."""

    def __init__(self, client: Any, threads: int, engine: str) -> None:
        if not isinstance(client, distributed.Client) or client.asynchronous:
            raise Refused("`cluster` must be a `dask.distributed.Client` that is not asynchronous")
        self._client: Any = client
        self._config = threads, engine
        self._check_open()
        self._shared: dict[int, distributed.Future[bytes]] = {}
        self._tasks: dict[int, tuple[distributed.Future[bytes], concurrent.futures.Future[bytes]]] = {}
        self._finished: queue.SimpleQueue[int] = queue.SimpleQueue()
        self._workers, self._counted = 1, float("-inf")
        self._start = time.perf_counter()
        self._traffic = Traffic()

    def workers(self) -> int:
        if time.monotonic() - self._counted > _CENSUS_PERIOD:
            self._workers, self._counted = max(1, len(self._client.nthreads())), time.monotonic()
        return self._workers

    def share(self, key: int, data: bytes) -> None:
        # Scattered data dies with its workers, but the scheduler can make the result of a task again.
        self._shared[key] = self._submit("netknit-shared", bytes, data)
        self._traffic.shared += len(data)

    def release(self, key: int) -> None:
        self._shared.pop(key, None)

    def submit(self, task: int, piece: bytes, keys: list[int]) -> None:
        future = self._submit("netknit-piece", reduce, *self._config, piece, *map(self._shared.get, keys))
        # The client's own thread fetches the result, so that `wait` never blocks on a worker.
        fetched = asyncio.run_coroutine_threadsafe(_fetch(future), self._client.loop.asyncio_loop)
        self._tasks[task] = future, fetched
        fetched.add_done_callback(lambda _: self._finished.put(task))
        self._traffic.tasks += 1
        self._traffic.sent += len(piece)

    def wait(self, timeout: float) -> tuple[int, bytes] | None:
        start = time.perf_counter()
        try:
            task = self._finished.get(timeout=timeout)
        except queue.Empty:
            self._check_open()
            return None
        finally:
            self._traffic.waiting += time.perf_counter() - start
        if task not in self._tasks:
            return None
        piece = self._tasks.pop(task)[1].result()
        self._traffic.received += len(piece)
        return task, piece

    def cancel(self, task: int) -> None:
        if task in self._tasks:
            future, fetched = self._tasks.pop(task)
            fetched.cancel()
            future.release()

    def close(self) -> Traffic:
        """Lets Dask forget the run."""
        for task in list(self._tasks):
            self.cancel(task)
        self._shared.clear()
        self._traffic.seconds = time.perf_counter() - self._start
        return self._traffic

    def _submit(self, kind: str, *call: Any) -> Any:
        # Dask's advice for a large task is to scatter its data, which would lose its retries.
        with dask.config.set({"distributed.admin.large-graph-warning-threshold": "1 TB"}):
            return self._client.submit(*call, key=f"{kind}-{uuid.uuid4().hex}")

    def _check_open(self) -> None:
        if self._client.status in ("closing", "closed"):
            raise Refused("the Dask client is closed")


async def _fetch(future: Any) -> bytes:
    return bytes(await future)
