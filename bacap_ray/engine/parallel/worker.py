"""What runs in each Ray actor."""

import pickle
from collections.abc import Callable
from typing import Any

import ray

from bacap_ray.support.sources import source_digest


class Worker:
    """Arguments come pickled: Ray's own arrays are read-only, and numba would compile for that."""

    def __init__(self) -> None:
        self._shared: Any = None
        self._reference: Any = None

    def hello(self) -> tuple[str, str]:
        """The node's name, and the code that it has."""
        node = ray.get_runtime_context().get_node_id()[:6]
        return f"{ray.util.get_node_ip_address()}/{node}", source_digest()

    def load(self, kernels: Any) -> None:
        from bacap_ray.engine.search.loading import load_kernels

        load_kernels(kernels)

    def run(self, function: Callable[[Any, Any], Any], shared: list[Any], task: bytes) -> bytes:
        """`shared` holds a reference. In a list, Ray does not fetch it for every call."""
        if shared[0] != self._reference:
            self._shared = pickle.loads(ray.get(shared[0]))
            self._reference = shared[0]
        return pickle.dumps(function(self._shared, pickle.loads(task)))
