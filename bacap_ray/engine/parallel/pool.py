"""The pool of workers that a solve gives its tasks to."""

import itertools
import socket
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from typing import Protocol, TypeVar

from bacap_ray.engine.search.loading import Kernels, load_kernels
from bacap_ray.support.process import usable_cores


class Task(Protocol):
    """Work that gives the same result wherever and however often it runs.

    One that can be split has `pieces()`, so that a pool can find which of them keeps failing.
    """

    @property
    def name(self) -> str: ...


Shared = TypeVar("Shared")
Work = TypeVar("Work", bound=Task)
Outcome = TypeVar("Outcome")


class Pool:
    """A pool that runs tasks on this process's threads. `ActorPool` runs them on Ray."""

    def __init__(self, kernels: Kernels | None = None) -> None:
        self.nodes: set[str] = set()  # the nodes of a cluster that have done work
        self._kernels = kernels or Kernels()

    @property
    def workers(self) -> int:
        """Return how many actors can work now. 0 means that this process does the work."""
        return 0

    @property
    def width(self) -> int:
        """Return how many tasks run at once."""
        return self.workers or usable_cores()

    def wait_for_cpu(self) -> None:
        """Wait until a worker has a CPU, and fail if other jobs keep all of them."""

    def wait_until_ready(self) -> None:
        """Wait until the kernels are loaded, so that tasks can run."""
        load_kernels(self._kernels)

    def release(self) -> None:
        """Give the cores back. They are taken again if there is more work."""

    def map(
        self, function: Callable[[Shared, Work], Outcome], shared: Shared, tasks: Iterable[Work]
    ) -> Iterator[tuple[Outcome, str]]:
        """Yield each `function(shared, task)` once, in any order, with the node that did it.

        `shared` goes to each worker once. Tasks are taken only as workers need them.
        """
        tasks, node = iter(tasks), socket.gethostname()
        threads = ThreadPoolExecutor(self.width)  # kernels release the interpreter's lock
        running: set[Future[Outcome]] = set()
        try:
            while True:
                fresh = itertools.islice(tasks, self.width - len(running))
                running |= {threads.submit(function, shared, task) for task in fresh}
                if not running:
                    return
                finished, running = wait(running, return_when=FIRST_COMPLETED)
                yield from ((future.result(), node) for future in finished)
        finally:
            threads.shutdown(wait=False)  # Ctrl-C does not wait for a task's end


class OneCore(Pool):
    """A pool that runs its tasks one after another, for a solve that is itself a worker's task."""

    @property
    def width(self) -> int:
        return 1

    def map(
        self, function: Callable[[Shared, Work], Outcome], shared: Shared, tasks: Iterable[Work]
    ) -> Iterator[tuple[Outcome, str]]:
        node = socket.gethostname()
        return ((function(shared, task), node) for task in tasks)
