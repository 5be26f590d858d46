"""Start a Ray cluster of several real nodes on this Linux machine, and run a command against it.

    python scripts/local_cluster.py --nodes 2 -- bacap solve examples/north-quay --out runs/cluster

The command, by default a shell, gets RAY_ADDRESS and RAY_AUTH_TOKEN. When it ends, so do the
nodes. Ray listens on every interface, so all of it runs in a network namespace with nothing but
loopback where the system allows one.
"""

import argparse
import contextlib
import os
import secrets
import signal
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import psutil

from offline import go_offline

_START_SECONDS = 120
# On loopback a dead node can be noticed sooner than over a network.
_NODE_VARIABLES = {"PYTHONUNBUFFERED": "1", "RAY_health_check_period_ms": "500"}


class Cluster:
    """Ray nodes on this machine, each with its own loopback address."""

    def __init__(self, home: Path, dashboard: bool) -> None:
        # Imported late: a process with numpy's threads can no longer enter a user namespace.
        from bacap_ray.engine.parallel.local import offline_variables

        self.home = home
        self.nodes = list[subprocess.Popen[bytes]]()
        self.address = f"127.0.0.2:{_free_port()}"
        self.dashboard = f"http://127.0.0.1:{_free_port()}"
        self.variables = offline_variables(home) | {"RAY_AUTH_TOKEN": secrets.token_hex(32)}
        self._head = [
            "--head",
            f"--port={self.address.split(':')[1]}",
            f"--temp-dir={home}",
            f"--include-dashboard={dashboard}",
        ]
        if dashboard:
            self._head += [
                "--dashboard-host=127.0.0.1",
                f"--dashboard-port={self.dashboard.split(':')[2]}",
            ]

    def add_node(self, cpus: int) -> subprocess.Popen[bytes]:
        """Start a node, and wait until it is ready. The first one is the head."""
        number = len(self.nodes)
        log, first_port = self.home / f"node-{number}.log", 20_000 + 500 * number
        command = [
            sys.executable, "-m", "ray.scripts.scripts", "start", "--block",
            "--disable-usage-stats",
            f"--node-ip-address=127.0.0.{number + 2}", f"--num-cpus={cpus}",
            "--object-store-memory=200000000", f"--dashboard-agent-listen-port={_free_port()}",
            f"--min-worker-port={first_port}", f"--max-worker-port={first_port + 499}",
            *([f"--address={self.address}"] if number else self._head),
        ]  # fmt: skip
        with log.open("wb") as file:
            variables = os.environ | self.variables | _NODE_VARIABLES
            node = subprocess.Popen(
                command, env=variables, stdout=file, stderr=file, start_new_session=True
            )
        self.nodes.append(node)
        deadline = time.monotonic() + _START_SECONDS
        while b"Ray runtime started" not in log.read_bytes():
            if node.poll() is not None or time.monotonic() > deadline:
                raise RuntimeError(f"Node {number} did not start:\n{log.read_text()}")
            time.sleep(0.1)
        return node


def kill_node(node: subprocess.Popen[bytes]) -> None:
    """End a node's own processes, as a power cut would. `ray stop` would end every Ray."""
    if node.poll() is None:
        for process in [*psutil.Process(node.pid).children(recursive=True), node]:
            with contextlib.suppress(psutil.Error):
                process.kill()
        node.wait()


@contextlib.contextmanager
def running_cluster(nodes: int, cpus: int = 1, dashboard: bool = False) -> Iterator[Cluster]:
    """Run a head and so many worker nodes for a block. The head has no CPU, as is usual."""
    with tempfile.TemporaryDirectory(prefix="c", dir="/tmp", ignore_cleanup_errors=True) as home:
        cluster = Cluster(Path(home), dashboard)
        try:
            for count in [0, *[cpus] * nodes]:
                cluster.add_node(count)
            yield cluster
        finally:
            for node in reversed(cluster.nodes):
                kill_node(node)


def _free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as server:
        return int(server.getsockname()[1])


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--nodes", type=int, default=2, help="besides the head")
    parser.add_argument("--cpus", type=int, default=1, help="of each")
    parser.add_argument(
        "--dashboard", action="store_true", help="for `ray job submit`; needs the extra `cluster`"
    )
    parser.add_argument("command", nargs="*", default=[os.environ.get("SHELL", "sh")])
    options = parser.parse_args()
    if not go_offline():
        print(
            "No network namespace: the nodes' ports are guarded only by the token.", file=sys.stderr
        )
    for number in (signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, signal.default_int_handler)
    with (
        contextlib.suppress(KeyboardInterrupt),
        running_cluster(options.nodes, options.cpus, options.dashboard) as cluster,
    ):
        print(f"The cluster is at {cluster.address}.", file=sys.stderr)
        addresses = {"RAY_ADDRESS": cluster.address, "RAY_API_SERVER_ADDRESS": cluster.dashboard}
        return subprocess.call(options.command, env=os.environ | cluster.variables | addresses)
    return 130


if __name__ == "__main__":
    sys.exit(main())
