"""Getting workers ready, before any search's clock starts."""

import importlib
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

from bacap_ray.engine.parallel.connect import open_pool
from bacap_ray.engine.parallel.pool import Pool
from bacap_ray.engine.search.loading import Kernels, are_compiled, compiling_loop, load_kernels
from bacap_ray.model.progress import Progress, Step, quietly


@contextmanager
def ready_pool(
    workers: int | None,
    kernels: Kernels,
    address: str | None = None,
    progress: Progress = quietly,
    clusters: bool = False,
) -> Iterator[Pool]:
    """Open a pool whose workers have loaded the kernels, and close it after the block.

    With `clusters`, the library that makes clusters is imported meanwhile.
    """
    progress(Step("Starting", 0.0))
    with _warming_up(kernels, clusters), open_pool(workers, address, kernels) as pool:
        pool.wait_for_cpu()  # so that a full cluster is reported before any compiling
        progress(Step("Starting", 0.5))
        load_kernels(kernels)  # here too, while the actors do it
        pool.wait_until_ready()
        progress(Step("Starting", 1.0))
        yield pool


@contextmanager
def _warming_up(kernels: Kernels, clusters: bool) -> Iterator[None]:
    """Load what the driver will need while it waits for Ray or for phase 1."""

    def load() -> None:
        if is_compiled:  # compiling is left to the main thread, which Ctrl-C can stop
            load_kernels(kernels)
        if clusters:
            importlib.import_module("sklearn.cluster")

    is_compiled = are_compiled(kernels)
    with compiling_loop(kernels), ThreadPoolExecutor(1) as thread:
        thread.submit(load)  # a failure shows when the main thread does the same
        yield
