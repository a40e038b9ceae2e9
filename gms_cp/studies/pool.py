"""Where cases run. Both places are standard executors, so scheduling is theirs."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, ProcessPoolExecutor, as_completed
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, TypeVar

from gms_cp.errors import refusal
from gms_cp.search import core_count

T = TypeVar("T")
_CONNECT_SECONDS = 10
_ONE_THREAD = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")


@dataclass(frozen=True)
class Pool:
    """`workers` processes, by default as many as fill the cores at `threads` each; or a Dask `cluster`."""

    workers: int | None = None
    threads: int = 1
    cluster: str | None = None

    def results(self, work: Callable[[Any], T], cases: Sequence[Any]) -> Iterator[tuple[int, T | Exception]]:
        """Each case's number with its result or its error, as soon as it is there."""
        if not cases:
            return
        crashed = []
        with self._cluster() if self.cluster else self._processes(len(cases)) as executor:
            numbers = {executor.submit(work, case): number for number, case in enumerate(cases)}
            for future in as_completed(numbers):
                error = future.exception()
                if isinstance(error, BrokenProcessPool) and len(cases) > 1:
                    crashed.append(numbers[future])
                else:
                    yield numbers[future], error if isinstance(error, Exception) else future.result()
        # One dying process takes its whole pool with it, so halves are run apart until the culprit is alone.
        crashed.sort()
        for half in (crashed[: len(crashed) // 2], crashed[len(crashed) // 2 :]):
            yield from ((half[k], result) for k, result in self.results(work, [cases[n] for n in half]))

    @contextmanager
    def _processes(self, most: int) -> Iterator[Executor]:
        count = min(self.workers or max(core_count() // self.threads, 1), most)
        unset = [name for name in _ONE_THREAD if name not in os.environ]
        os.environ.update(dict.fromkeys(unset, "1"))
        others = set(multiprocessing.active_children())
        executor = ProcessPoolExecutor(count, multiprocessing.get_context("spawn"), _follow_parent)
        try:
            yield executor
        finally:
            for child in set(multiprocessing.active_children()) - others:
                child.kill()
            executor.shutdown(cancel_futures=True)
            for name in unset:
                del os.environ[name]

    @contextmanager
    def _cluster(self) -> Iterator[Executor]:
        try:
            from distributed import Client
        except ImportError:
            raise refusal("Dask is not installed", "Install gms-cp with its extra: cluster.") from None
        try:
            client = Client(self.cluster, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise refusal(f"No Dask scheduler answers at {self.cluster}: {error}", "Check the address.") from None
        with client:
            yield client.get_executor(pure=False)


def _follow_parent() -> None:
    """Ctrl-C is the parent's to handle, and a worker must not outlive it."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def watch() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
