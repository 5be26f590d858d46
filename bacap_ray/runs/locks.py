"""Locks that let only one writer at a time into a run folder."""

import contextlib
import json
import os
import socket
import threading
import time
import uuid
from collections.abc import Iterator
from pathlib import Path

from filelock import FileLock, Timeout

from bacap_ray.model.errors import BacapError, InputError
from bacap_ray.support.storage import Folder

LOCK = ".bacap-lock"
_HEARTBEAT_SECONDS = 10
_STALE_SECONDS = 45


def locked(folder: Folder) -> contextlib.AbstractContextManager[None]:
    """Hold a folder's lock for the length of a block. Raise an InputError if it is in use."""
    return _file_lock(folder, folder.path) if folder.path else _lease(folder)


def _in_use(folder: Folder, remark: str = "") -> InputError:
    return InputError(f"{folder.name}: is in use by another run{remark}")


@contextlib.contextmanager
def _file_lock(folder: Folder, path: Path) -> Iterator[None]:
    """Lock a folder on this machine. The system frees the lock however its process ends."""
    is_new = not path.exists()
    lock = FileLock(path / LOCK, blocking=False)
    try:
        lock.acquire()
    except Timeout:
        raise _in_use(folder) from None
    except OSError as error:
        raise InputError(f"{folder.name}: cannot be written: {error.strerror}") from None
    try:
        yield
    finally:
        with contextlib.suppress(OSError):
            (path / LOCK).unlink()
        lock.release()
        if is_new and not any(path.iterdir()):
            path.rmdir()


@contextlib.contextmanager
def _lease(folder: Folder) -> Iterator[None]:
    """Lock a folder in an object store, which has no locks, by a file that is kept renewed."""
    mine = {"id": uuid.uuid4().hex, "host": socket.gethostname(), "process": os.getpid()}
    refusal = _in_use(folder, f". If that run has died, try again in {_STALE_SECONDS} s.")

    def renew() -> None:
        folder.write(LOCK, json.dumps(mine | {"time": time.time()}).encode())

    def keep_renewing() -> None:
        while not ended.wait(_HEARTBEAT_SECONDS):
            with contextlib.suppress(BacapError):
                renew()

    if _holder(folder):
        raise refusal
    renew()
    time.sleep(0.5)  # if two writers found it free at the same moment, the later one wins
    if _holder(folder) != mine["id"]:
        raise refusal
    ended = threading.Event()
    heartbeat = threading.Thread(target=keep_renewing, daemon=True)
    heartbeat.start()
    try:
        yield
    finally:
        ended.set()
        heartbeat.join()
        with contextlib.suppress(BacapError):
            folder.delete(LOCK)


def _holder(folder: Folder) -> str | None:
    """Return the id of the lease's holder, or None if there is no lease or its holder is gone."""
    if not folder.has(LOCK):
        return None
    lease = json.loads(folder.read(LOCK))
    if lease["host"] == socket.gethostname() and os.name == "posix":
        try:
            os.kill(lease["process"], 0)
        except ProcessLookupError:
            return None
        except PermissionError:
            pass  # it lives, and is another user's
    return lease["id"] if time.time() - lease["time"] < _STALE_SECONDS else None
