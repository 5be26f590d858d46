"""One writer at a time for a run folder."""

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

from bacap_ray.support.errors import BacapError, InputError
from bacap_ray.support.storage import Folder

LOCK = ".bacap-lock"
_HEARTBEAT_SECONDS = 10
_STALE_SECONDS = 45


def locked(folder: Folder) -> contextlib.AbstractContextManager[None]:
    return _file_lock(folder, folder.path) if folder.path else _lease(folder)


def _in_use(folder: Folder, remark: str = "") -> InputError:
    return InputError(f"{folder.name}: is in use by another run{remark}")


@contextlib.contextmanager
def _file_lock(folder: Folder, path: Path) -> Iterator[None]:
    """The system lets go of it when its process ends, however that happens."""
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
    """An object store has no locks. A note that its holder keeps renewing stands in for one."""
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
    time.sleep(0.5)  # of two that found it free at the same moment, the later note wins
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
    if not folder.has(LOCK):
        return None
    note = json.loads(folder.read(LOCK))
    if note["host"] == socket.gethostname() and os.name == "posix":
        try:
            os.kill(note["process"], 0)
        except ProcessLookupError:
            return None
        except PermissionError:
            pass  # it lives, and is another user's
    return note["id"] if time.time() - note["time"] < _STALE_SECONDS else None
