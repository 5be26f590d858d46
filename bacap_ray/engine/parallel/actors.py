"""A pool of long-lived Ray actors that grows with its cluster and outlives the loss of any."""

import itertools
import pickle
import time
import uuid
from collections import Counter, deque
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any

import ray
from ray.exceptions import RayError, RayTaskError

from bacap_ray.engine.parallel.pool import Outcome, Pool, Task
from bacap_ray.engine.parallel.worker import Worker
from bacap_ray.engine.search.loading import Kernels
from bacap_ray.model.errors import BacapError
from bacap_ray.model.notes import note
from bacap_ray.support.process import source_digest

CALLS_PER_ACTOR = 2  # one running and one waiting, so that an actor never idles between calls
_PREFIX = "bacap-ray/"  # of the actors' names, by which solves on one cluster see each other
_MOST_ATTEMPTS = 4  # at one task, before the solve gives up
_MOST_FAILED_STARTS = 5  # allowed in a row, beyond one for each actor
_PATIENCE_SECONDS = 18  # how long to wait for a free CPU
_STRAGGLER_SECONDS = 3  # how long to wait for the other actors, once one is ready
_POLL_SECONDS = 0.5


@dataclass
class _Call:
    """A remote call to an actor, and how often its task has failed so far."""

    task: Task | None  # None for the two calls that start an actor
    failures: int = 0
    reference: Any = None


@dataclass(eq=False)
class _Actor:
    """An actor's handle, its state, and its unanswered calls in the order they were sent."""

    handle: Any
    calls: deque[_Call] = field(default_factory=deque)
    node: str = ""  # known once it has a CPU
    is_ready: bool = False  # whether it has loaded the kernels, and is not suspected to be dead
    was_ever_ready: bool = False


class ActorPool(Pool):
    """A pool that runs tasks on Ray actors, and runs them again if an actor is lost."""

    def __init__(self, workers: int | None, kernels: Kernels | None, is_private: bool) -> None:
        """Start the actors.

        With no number of `workers`, the pool follows the cluster's CPUs, and shares them fairly
        with other solves. `is_private` says that this Ray runs no other jobs.
        """
        super().__init__(kernels)
        # No other job can hold the CPUs of a private Ray: a slow start there is a busy machine.
        self._patience = _PATIENCE_SECONDS * (10 if is_private else 1)
        self._wanted = workers
        self._digest = source_digest()
        self._class = ray.remote(num_cpus=1, scheduling_strategy="SPREAD")(Worker)
        self._actors: list[_Actor] = []
        self._retries: deque[_Call] = deque()
        self._shared: tuple[Any, Any] | None = None  # the object, and its reference in Ray
        self._failed_starts = 0
        self._resized_at = -_POLL_SECONDS
        self._had_cpu_at = time.monotonic()
        self._name = uuid.uuid4().hex
        self._numbers = itertools.count()
        self._target_size = 0  # how many actors this pool should have now
        self._resize()

    @property
    def workers(self) -> int:
        return sum(actor.is_ready for actor in self._actors)

    def release(self) -> None:
        for actor in list(self._actors):
            self._dismiss(actor)
        self._resized_at = -_POLL_SECONDS

    def wait_for_cpu(self) -> None:
        while not any(actor.node for actor in self._actors):
            self._collect()

    def wait_until_ready(self) -> None:
        """Wait for one actor, and a little longer for the others."""
        if self.workers:
            return
        self._had_cpu_at = time.monotonic()
        while not self.workers:
            self._collect()
        deadline = time.monotonic() + _STRAGGLER_SECONDS
        while self.workers < len(self._actors) and time.monotonic() < deadline:
            self._collect()

    def map(
        self, function: Callable[[Any, Any], Outcome], shared: Any, tasks: Iterable[Task]
    ) -> Iterator[tuple[Outcome, str]]:
        if self._shared is None or self._shared[0] is not shared:
            self._shared = shared, ray.put(pickle.dumps(shared))
        fresh = (_Call(task) for task in tasks)
        upcoming = next(fresh, None)
        self._had_cpu_at = time.monotonic()
        while upcoming or self._retries or any(call.task for a in self._actors for call in a.calls):
            for actor in self._openings():
                if self._retries:
                    self._send(actor, function, self._retries.popleft())
                elif upcoming:
                    self._send(actor, function, upcoming)
                    upcoming = next(fresh, None)
            yield from self._collect()

    def _openings(self) -> list[_Actor]:
        """List each actor once for every further call that it can take, the idle ones first."""
        ready = [actor for actor in self._actors if actor.is_ready][: self._target_size]
        return [a for depth in range(CALLS_PER_ACTOR) for a in ready if len(a.calls) <= depth]

    def _send(self, actor: _Actor, function: Callable[[Any, Any], Any], call: _Call) -> None:
        assert self._shared is not None
        call.reference = actor.handle.run.remote(
            function, [self._shared[1]], pickle.dumps(call.task)
        )
        actor.calls.append(call)

    def _collect(self) -> list[tuple[Any, str]]:
        """Wait briefly for answers, and return the finished tasks' outcomes with their nodes."""
        self._resize()
        oldest = {actor.calls[0].reference: actor for actor in self._actors if actor.calls}
        ray.wait(list(oldest), timeout=_POLL_SECONDS)
        finished, _ = ray.wait(list(oldest), num_returns=len(oldest), timeout=0)
        done = [self._receive(oldest[reference]) for reference in finished]
        self._fail_if_starved()
        return [outcome for outcome in done if outcome is not None]

    def _receive(self, actor: _Actor) -> tuple[Any, str] | None:
        """Take an actor's oldest answer, and return its outcome and node if it was a task's.

        A new actor answers twice before it gets tasks: first with its node, then once it has loaded
        the kernels.
        """
        try:
            answer = ray.get(actor.calls[0].reference)
        except RayError as error:
            self._replace(actor, error)
            return None
        if actor.calls.popleft().task is not None:
            self.nodes.add(actor.node)
            return pickle.loads(answer), actor.node
        if actor.node:
            actor.is_ready = actor.was_ever_ready = True
            self._failed_starts = 0
            return None
        actor.node, digest = answer
        if digest != self._digest:
            raise BacapError(
                f"The node {actor.node} has another version of bacap-ray. Install the same on "
                "every node."
            )
        self._ask_to_load(actor)
        return None

    def _ask_to_load(self, actor: _Actor) -> None:
        """Have an actor load the kernels. It gets no tasks until its answer shows it alive."""
        actor.is_ready = False
        actor.calls.append(_Call(None, reference=actor.handle.load.remote(self._kernels)))

    def _dismiss(self, actor: _Actor) -> None:
        self._actors.remove(actor)
        ray.kill(actor.handle)

    def _replace(self, actor: _Actor, error: RayError) -> None:
        """Replace an actor that died or failed, and have its calls done again."""
        self._dismiss(actor)
        self._resized_at = -_POLL_SECONDS
        failed, *waiting = actor.calls
        if failed.task is None:
            if not actor.was_ever_ready:
                self._failed_starts += 1
            if self._failed_starts > _MOST_FAILED_STARTS + len(self._actors):
                raise BacapError(
                    f"Workers cannot start: {_cause(error)}. Is bacap-ray installed on every node?"
                )
            return
        if failed.failures + 1 >= _MOST_ATTEMPTS:
            raise BacapError(f"{failed.task.name} failed {_MOST_ATTEMPTS} times: {_cause(error)}")
        note(
            "worker-failed",
            "A worker on {node} failed at {task}, which is done again.",
            node=actor.node,
            task=failed.task.name,
        )
        # Idle actors may have died with it. Sent to one of them, the task would get the blame.
        for idle in [other for other in self._actors if other.is_ready and not other.calls]:
            self._ask_to_load(idle)
        pieces = [failed.task]
        if failed.failures and hasattr(failed.task, "pieces"):
            # A task that fails twice is split, to find which of its pieces is at fault.
            pieces = failed.task.pieces() or pieces
        failures = failed.failures + 1 if len(pieces) == 1 else 1
        self._retries.extend([*waiting, *(_Call(piece, failures) for piece in pieces)])

    def _resize(self) -> None:
        """Dismiss spare actors, and ask for missing ones, which also wakes an autoscaler."""
        if time.monotonic() - self._resized_at < _POLL_SECONDS:
            return
        self._resized_at = time.monotonic()
        self._target_size = self._wanted or self._fair_share()
        in_order = sorted(self._actors, key=lambda actor: (not actor.is_ready, not actor.node))
        for actor in in_order[self._target_size :]:
            if not any(call.task for call in actor.calls):
                self._dismiss(actor)
        for _ in range(self._target_size - len(self._actors)):
            name = f"{_PREFIX}{self._name}/{next(self._numbers)}"
            handle = self._class.options(name=name).remote()
            hello = _Call(None, reference=handle.hello.remote())
            self._actors.append(_Actor(handle, deque([hello])))

    def _fair_share(self) -> int:
        """Return the CPUs that other solves do not ask for, or an equal share if that is more."""
        cpus = int(ray.cluster_resources().get("CPU", 0))
        names = [actor["name"] for actor in ray.util.list_named_actors(all_namespaces=True)]
        others = Counter(name.split("/")[1] for name in names if name.startswith(_PREFIX))
        del others[self._name]
        return max(1, cpus - others.total(), cpus // (len(others) + 1))

    def _fail_if_starved(self) -> None:
        """Raise BacapError if no actor has had a CPU for too long."""
        if any(actor.node for actor in self._actors):
            self._had_cpu_at = time.monotonic()
        elif time.monotonic() - self._had_cpu_at > self._patience:
            total = ray.cluster_resources().get("CPU", 0)
            raise BacapError(
                f"The Ray cluster has no free CPU: of its {total:g}, none took a worker in "
                f"{self._patience} s. Wait for other jobs to end, or add a node."
            )


def _cause(error: RayError) -> str:
    """Return a short reason why a remote call failed."""
    if isinstance(error, RayTaskError):
        return f"{type(error.cause).__name__}: {error.cause}"
    missing = [line for line in str(error).splitlines() if "ModuleNotFoundError" in line]
    return missing[0].strip() if missing else "its process died"
