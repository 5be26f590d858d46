"""Getting workers ready, before any search's clock starts."""

from collections.abc import Iterator
from contextlib import contextmanager

from bacap_ray.parallel.connect import open_pool
from bacap_ray.parallel.pool import Pool
from bacap_ray.search.loading import Kernels, load_kernels
from bacap_ray.support.notices import Progress, Step, quietly


@contextmanager
def ready_pool(
    workers: int | None,
    kernels: Kernels,
    address: str | None = None,
    progress: Progress = quietly,
) -> Iterator[Pool]:
    progress(Step("Starting", 0.0))
    with open_pool(workers, address, kernels) as pool:
        pool.wait_for_cpu()  # so that a full cluster is reported before any compiling
        progress(Step("Starting", 0.5))
        load_kernels(kernels)  # here too, while the actors do it
        pool.wait_until_ready()
        progress(Step("Starting", 1.0))
        yield pool
