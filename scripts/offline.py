"""Putting this process, and all that it starts, in a network with nothing but loopback."""

import ctypes
import os
import socket
import struct
import sys
from pathlib import Path

_NEW_NETWORK, _NEW_USER = 0x40000000, 0x10000000
_SET_FLAGS, _UP_AND_RUNNING = 0x8914, 0x41


def go_offline() -> bool:
    """Leave the network, and return whether that was allowed. Call it before any thread starts."""
    if sys.platform != "linux":
        return False
    if [name for _, name in socket.if_nameindex()] == ["lo"]:
        return True
    import fcntl

    unshare = ctypes.CDLL(None).unshare
    user = os.getuid()
    group = os.getgid()
    if unshare(_NEW_NETWORK):
        if not _user_namespaces_work() or unshare(_NEW_USER | _NEW_NETWORK):
            return False
        for name, text in (
            ("setgroups", "deny"),
            ("uid_map", f"{user} {user} 1"),
            ("gid_map", f"{group} {group} 1"),
        ):
            Path("/proc/self", name).write_text(text)
    with socket.socket() as handle:
        fcntl.ioctl(handle, _SET_FLAGS, struct.pack("16sH22x", b"lo", _UP_AND_RUNNING))
    return True


def _user_namespaces_work() -> bool:
    """Return whether a user namespace can be used, by trying one in a child process.

    Some systems grant one without the right to use it, and there is no way back out.
    """
    return os.system("unshare --net --map-root-user true 2>/dev/null") == 0


BROWSER_OFFLINE = [
    "--disable-gpu",
    "--disable-quic",
    "--disable-background-networking",
    "--disable-component-update",
]
