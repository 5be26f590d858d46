"""Joining a running cluster, or saying within seconds why that cannot be done.

This needs only Ray's public interface, since a cluster's version of Ray is not ours to choose.
"""

import re
import socket
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from bacap_ray.engine.parallel.ray_init import (
    QUIET,
    init_quietly,
    temporary_environment,
)
from bacap_ray.model.errors import BacapError, FieldError
from bacap_ray.support.process import uninterrupted

_CONNECT_SECONDS = 5
_JOIN_SECONDS = 18
_VARIABLES = {"RAY_USAGE_STATS_ENABLED": "0", "RAY_ENABLE_UV_RUN_RUNTIME_ENV": "0"}
_PROBE = "import ast, sys, ray; ray.init(**ast.literal_eval(sys.argv[1]))"


@contextmanager
def joined_cluster(address: str) -> Iterator[None]:
    """Stay connected to the cluster at HOST:PORT, or at "auto", for the length of a block."""
    with temporary_environment(_VARIABLES):  # Ray reads some of them as it is imported
        import ray

    options: dict[str, Any] = {"address": address}
    if address != "auto":
        host = _reachable_host(address)
        if host.startswith("127."):
            options["_node_ip_address"] = host
    try:
        with temporary_environment(_VARIABLES):
            _probe(options)
            with uninterrupted():
                init_quietly(**options)
        yield
    finally:
        with uninterrupted():
            ray.shutdown()


def _reachable_host(address: str) -> str:
    """Return the host in an address. Refuse one that is malformed or takes no connection."""
    match = re.fullmatch(r"\[?([^/\[\]]+?)\]?:(\d{1,5})", address)
    if not match or int(match[2]) > 65535:
        raise FieldError(
            "address",
            f"{address!r} is neither auto nor the head node's HOST:PORT, such as 10.0.0.1:6379. "
            "From outside a cluster, use `ray job submit`.",
        )
    try:
        socket.create_connection((match[1], int(match[2])), _CONNECT_SECONDS).close()
    except OSError as error:
        raise BacapError(
            f"The Ray cluster at {address} is unreachable ({error.strerror or error}). "
            "Check the address, and that its head node runs."
        ) from None
    return match[1]


def _probe(options: dict[str, Any]) -> None:
    """Try to join from a spare process, since a failing `ray.init` may hang or end its own."""
    cluster = f"The Ray cluster at {options['address']}"
    command = [sys.executable, "-c", _PROBE, repr(options | QUIET)]
    try:
        probe = subprocess.run(command, capture_output=True, timeout=_JOIN_SECONDS, check=False)
        if not probe.returncode:
            return
        output = probe.stderr
    except subprocess.TimeoutExpired as timeout:
        output = (timeout.stderr or b"") + b"\nno answer"
    raise BacapError(f"{cluster} {_diagnosis(output.decode(errors='replace'))}")


def _diagnosis(output: str) -> str:
    """Explain the output of a failed probe, in words that follow the cluster's name."""
    if "Version mismatch" in output:
        versions = re.findall(r"(?:Ray|Python): \S+", output)
        return (
            f"has another version ({', '.join(versions[:2])}) than this program "
            f"({', '.join(versions[2:4])}). Ray and Python must match to the patch."
        )
    if re.search("Authenticat|InvalidAuthToken|auth.* token", output, re.IGNORECASE):
        return _token_advice(output)
    return (
        f"cannot be joined: {output.strip().splitlines()[-1] if output.strip() else 'no answer'}. "
        "Check that this is its head's port, and run on one of its nodes or by `ray job submit`."
    )


def _token_advice(output: str) -> str:
    """Say what to set when authentication failed.

    Both sides must have the same mode. Ray reads it as it is imported, so it cannot be set here.
    """
    token, off = "RAY_AUTH_TOKEN to the cluster's token", "run this with RAY_AUTH_MODE=disabled"
    if "RAY_AUTH_MODE is currently" in output:
        return f"needs a token, and this program sends none. Unset RAY_AUTH_MODE, and set {token}."
    if "InvalidAuthToken" in output:
        return f"refuses the token. Set {token}."
    if "RPC error: Token authentication is enabled on this client" in output:
        return f"has authentication off, so no token will do. If that is meant, {off}."
    # With no token to send, Ray gives up before it asks the cluster.
    return f"cannot be joined without a token. Set {token} or, if it has authentication off, {off}."
