"""The class that runs in each Ray actor.

It has a module of its own so that a new actor can answer before it has imported numba.
"""

import pickle
from collections.abc import Callable
from typing import Any

import ray

from bacap_ray.support.process import source_digest


class Worker:
    """Runs tasks, one at a time.

    Arguments come pickled, because the arrays that Ray passes are read-only, and numba would
    compile every kernel again for those.
    """

    def __init__(self) -> None:
        self._shared: Any = None
        self._reference: Any = None

    def hello(self) -> tuple[str, str]:
        """Return the node's name, and a digest of the source code that it has."""
        node = ray.get_runtime_context().get_node_id()[:6]
        return f"{ray.util.get_node_ip_address()}/{node}", source_digest()

    def load(self, kernels: Any) -> None:
        """Load the kernels from the node's cache, or compile them."""
        from bacap_ray.engine.search.loading import load_kernels

        load_kernels(kernels)

    def run(self, function: Callable[[Any, Any], Any], shared: list[Any], task: bytes) -> bytes:
        """Return the pickled result of `function` for the shared object and a pickled task.

        `shared` holds a reference to that object. It is in a list so that Ray does not fetch the
        object again for every call.
        """
        if shared[0] != self._reference:
            self._shared = pickle.loads(ray.get(shared[0]))
            self._reference = shared[0]
        return pickle.dumps(function(self._shared, pickle.loads(task)))
