"""What the solver asks of its workers, and the pool that has none but this process."""

import socket
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, Generic, NamedTuple, Protocol, Self, TypeVar

from bacap_ray.search.loading import load_kernels


class Task(Protocol):
    """Work that gives the same result wherever and however often it runs."""

    @property
    def name(self) -> str: ...

    def pieces(self) -> Sequence[Self]:
        """The smallest tasks that together do the same, to find which one keeps failing."""


Shared = TypeVar("Shared")
Work = TypeVar("Work", bound=Task)
Outcome = TypeVar("Outcome")


class Done(NamedTuple, Generic[Outcome]):
    outcome: Outcome
    node: str


class Pool(Protocol):
    nodes: set[str]  # those that have done work

    @property
    def workers(self) -> int:
        """How many can work now. 0 means that this process does the work."""

    def wait_for_cpu(self) -> None: ...

    def wait_until_ready(self) -> None: ...

    def release(self) -> None:
        """Give the cores back. They are taken again if there is more work."""

    def map(
        self, function: Callable[[Shared, Work], Outcome], shared: Shared, tasks: Iterable[Work]
    ) -> Iterator[Done[Outcome]]:
        """Call `function(shared, task)` for each task, and yield each outcome once, in any order.

        `shared` goes to each worker once. Tasks are taken only as workers need them.
        """


class InProcess:
    workers = 0

    def __init__(self, algorithm: str = "alns") -> None:
        self.nodes = {socket.gethostname()}
        self._algorithm = algorithm

    def wait_for_cpu(self) -> None:
        pass

    def wait_until_ready(self) -> None:
        load_kernels(self._algorithm)

    def release(self) -> None:
        pass

    def map(
        self, function: Callable[[Any, Any], Outcome], shared: Any, tasks: Iterable[Any]
    ) -> Iterator[Done[Outcome]]:
        for task in tasks:
            yield Done(function(shared, task), socket.gethostname())
