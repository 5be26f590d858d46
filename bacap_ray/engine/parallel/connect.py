"""Choosing where work runs: in this process, on the caller's Ray, on a cluster or locally."""

import os
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

from bacap_ray.engine.parallel.pool import Pool
from bacap_ray.engine.search.loading import Kernels
from bacap_ray.model import limits
from bacap_ray.model.errors import FieldError, check_whole
from bacap_ray.model.notes import note


def check_placement(workers: int | None, address: str | None) -> None:
    """Refuse a number of workers that is out of range, or 0 workers with an address."""
    if workers is not None:
        check_whole("workers", workers, 0, limits.WORKERS)
    if workers == 0 and address:
        raise FieldError("workers", "0 runs without Ray, so it cannot go with `address`")


@contextmanager
def open_pool(
    workers: int | None, address: str | None = None, kernels: Kernels | None = None
) -> Iterator[Pool]:
    """Provide a pool for the length of a block: this process if `workers` is 0, else actors."""
    if workers == 0:
        yield Pool(kernels)
        return
    with connected(workers, address):
        from bacap_ray.engine.parallel.actors import ActorPool

        pool = ActorPool(workers, kernels, _Connection.is_private)
        try:
            yield pool
        finally:
            pool.release()


class _Connection:
    """The process's one Ray. Threads that solve at once share it, and the last one ends it."""

    lock = threading.Lock()
    users = 0
    stack = ExitStack()  # closing it ends the Ray that was started or joined here
    is_private = False  # whether that Ray was started here, and so runs no other jobs


@contextmanager
def connected(workers: int | None = None, address: str | None = None) -> Iterator[None]:
    """Make sure that Ray runs for the length of a block.

    A Ray that the calling program has started is used, and left running.
    """
    with _Connection.lock:
        if not ("ray" in sys.modules and sys.modules["ray"].is_initialized()):
            from bacap_ray.engine.parallel.cluster import joined_cluster
            from bacap_ray.engine.parallel.local import local_ray

            address = address or os.environ.get("RAY_ADDRESS") or "local"
            _Connection.is_private = address == "local"
            _Connection.stack.enter_context(
                local_ray(workers) if address == "local" else joined_cluster(address)
            )
        elif address and not _Connection.users:
            note(
                "address-not-used",
                "This program's own Ray is used, not the one at {address}.",
                address=address,
            )
        _Connection.users += 1
    try:
        yield
    finally:
        with _Connection.lock:
            _Connection.users -= 1
            if not _Connection.users:
                _Connection.is_private = False
                _Connection.stack.close()
