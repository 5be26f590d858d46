"""What the solver asks of its workers. The plain pool has none but this process."""

import socket
from collections.abc import Callable, Iterable, Iterator
from typing import Protocol, TypeVar

from bacap_ray.search.loading import Kernels, load_kernels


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
    def __init__(self, kernels: Kernels | None = None) -> None:
        self.nodes: set[str] = set()  # those that have done work
        self._kernels = kernels or Kernels()

    @property
    def workers(self) -> int:
        """How many can work now. 0 means that this process does the work."""
        return 0

    def wait_for_cpu(self) -> None:
        """Fail if others hold every CPU."""

    def wait_until_ready(self) -> None:
        load_kernels(self._kernels)

    def release(self) -> None:
        """Give the cores back. They are taken again if there is more work."""

    def map(
        self, function: Callable[[Shared, Work], Outcome], shared: Shared, tasks: Iterable[Work]
    ) -> Iterator[tuple[Outcome, str]]:
        """Yield each `function(shared, task)` once, in any order, with the node that did it.

        `shared` goes to each worker once. Tasks are taken only as workers need them.
        """
        return ((function(shared, task), socket.gethostname()) for task in tasks)
