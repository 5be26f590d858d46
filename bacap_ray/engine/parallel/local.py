"""Starting a private Ray on this machine's cores, which talks on loopback only."""

import os
import secrets
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from bacap_ray.engine.jit.cache import CACHE_VARIABLE, cache_root
from bacap_ray.engine.parallel.ray_init import (
    forget_token,
    init_quietly,
    temporary_attributes,
    temporary_environment,
)
from bacap_ray.model.errors import BacapError
from bacap_ray.support.process import uninterrupted, usable_cores

# The settings that keep a private Ray on loopback and behind a token are known for this one only.
_RAY_VERSION = "2.61"
_OBJECT_STORE_BYTES = 1_000_000_000
_LONGEST_FOLDER = 24  # Ray's sockets lie below it, and their paths must fit in 107 bytes
_OWN_NAME_LENGTH = 10  # of the temporary folder's name, with its slash


@contextmanager
def local_ray(cores: int | None) -> Iterator[None]:
    """Run a private Ray for the length of a block, on so many cores or on all usable ones."""
    import ray

    if not ray.__version__.startswith(f"{_RAY_VERSION}."):
        raise BacapError(
            f"Ray {ray.__version__} can join a cluster at an `address`, but only Ray "
            f"{_RAY_VERSION} can be started here. `workers=0` solves without Ray."
        )
    parent = None
    if os.name != "nt" and len(tempfile.gettempdir()) + _OWN_NAME_LENGTH > _LONGEST_FOLDER:
        parent = "/tmp"
    with tempfile.TemporaryDirectory(prefix="b", dir=parent, ignore_cleanup_errors=True) as home:
        try:
            with uninterrupted():
                _start(Path(home), cores)
            yield
        finally:
            with uninterrupted():
                ray.shutdown(wait_for_processes=True)
                forget_token()


def offline_variables(home: Path) -> dict[str, str]:
    """Return the environment in which Ray asks no cloud for metadata and sends no statistics.

    A head node makes those requests unless it finds a launcher's file in the home folder. So this
    also writes such a file into `home`.
    """
    (home / "ray_bootstrap_config.yaml").write_text("{}")
    return {
        "HOME": str(home),
        "USERPROFILE": str(home),
        "RAY_USAGE_STATS_ENABLED": "0",
        "RAY_USAGE_STATS_REPORT_URL": "http://127.0.0.1:9/",
        "RAY_ENABLE_UV_RUN_RUNTIME_ENV": "0",
        # Workers would not find these two, which may lie under the real home folder.
        CACHE_VARIABLE: str(cache_root()),
        "PYTHONPATH": os.pathsep.join(filter(None, sys.path)),
    }


def _start(home: Path, cores: int | None) -> None:
    """Start Ray, with `home` as its home folder and as the place for its temporary files."""
    from ray._private import node, ray_constants

    try:
        variables = offline_variables(home) | {"RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0"}
    except OSError as error:
        raise BacapError(
            f"Ray did not start: {home.parent}: cannot be written: {error.strerror}. "
            "`workers=0` solves without Ray."
        ) from None
    variables["RAY_AUTH_TOKEN"] = secrets.token_hex(32)
    # Ray reads these two when it is imported, which the calling program may have done already.
    loopback = temporary_attributes(
        ray_constants, ENABLE_RAY_CLUSTER=False, RAY_ENABLE_UV_RUN_RUNTIME_ENV=False
    )
    # A Ray that only one solve uses needs no web server, autoscaler or relay of logs. Each is a
    # Python of its own, and together they take half of its start.
    unneeded = ("start_api_server", "start_monitor", "start_log_monitor")
    bare = temporary_attributes(node.Node, **dict.fromkeys(unneeded, lambda *_, **__: None))
    cores = cores or usable_cores()
    size = {"num_cpus": cores, "num_gpus": 0, "object_store_memory": _OBJECT_STORE_BYTES}
    try:
        with temporary_environment(variables), loopback, bare:
            init_quietly(address="local", include_dashboard=False, _temp_dir=str(home), **size)
    except Exception as error:
        raise BacapError(f"Ray did not start: {error}. `workers=0` solves without Ray.") from error
