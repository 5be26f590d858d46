"""A folder on this machine, or behind a URI that pyarrow knows, such as s3://bucket/run."""

import contextlib
import copy
import os
import re
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any
from urllib.parse import parse_qsl

import pyarrow as pa
import pyarrow.fs

from bacap_ray.model.errors import BacapError, InputError

PathLike = str | os.PathLike[str]
PARTIAL = ".partial"  # ends the name of a file that is still being written

# The Finder and Windows Explorer leave these in any folder that they show.
_CLUTTER = re.compile(r"\.DS_Store|\._.*|Thumbs\.db|desktop\.ini", re.IGNORECASE)
# Windows takes these names for devices, whatever suffix follows.
_DEVICE = re.compile(r"(CON|PRN|AUX|NUL|(COM|LPT)[0-9¹²³]) *(\.|$)", re.IGNORECASE)

# By default pyarrow retries a failing gs:// for 15 minutes. A bucket that has answered once is
# worth a minute's wait. One that has never answered is most likely misspelt or out of reach.
_RETRY_SECONDS = 60
_FIRST_RETRY_SECONDS = 1


class Folder:
    """A folder in which each file appears whole or not at all.

    Attributes:
        name: What messages call it.
        path: Where it is, if it is on this machine.
    """

    def __init__(self, place: PathLike) -> None:
        place = os.fspath(place)
        if not place:
            raise InputError("the name of the folder is empty")
        self.name = without_secrets(place)
        self.path: Path | None = Path(place).absolute()
        self._system, self._root = pyarrow.fs.LocalFileSystem(), ""
        if _is_uri(place):
            self._system, root = _open_uri(place)
            self._root = root.rstrip("/")
            self.path = Path(root) if self._system.type_name == "local" else None
        self._is_gcs = self._system.type_name == "gcs"

    def within(self, name: str) -> "Folder":
        """Return a folder inside this one."""
        inner = copy.copy(self)
        inner.name, inner._root = self.name_of(name), self._at(name)
        inner.path = self.path / name if self.path else None
        return inner

    def name_of(self, name: str) -> str:
        """Return what messages call a file in this folder."""
        return f"{self.name.rstrip('/')}/{name}" if name else self.name

    def is_file(self, name: str = "") -> bool:
        """Return whether a name is a file. With no name, ask that of the folder's own path."""
        return self._kind(name) == pyarrow.fs.FileType.File

    def has(self, name: str) -> bool:
        """Return whether there is a file or folder of this name."""
        return self._kind(name) != pyarrow.fs.FileType.NotFound

    def names(self, within: str = "") -> list[str]:
        """Return the files and folders at one level, without those that a file browser left."""
        level = self._at(within)
        # On gs://, pyarrow lists a folder only if it has a marker object, and ours have none.
        selector = pyarrow.fs.FileSelector(level, allow_not_found=True, recursive=self._is_gcs)
        with naming(self.name_of(within), "read"):
            found = self._system.get_file_info(selector)
        if self._is_gcs:
            names = {info.path.removeprefix(f"{level}/").split("/")[0] for info in found}
        else:
            names = {info.base_name for info in found}
        return sorted(name for name in names if not _CLUTTER.fullmatch(name))

    def read(self, name: str) -> bytes:
        with naming(self.name_of(name), "read"):
            if self.path:
                return (self.path / name).read_bytes()
            with self._system.open_input_file(self._at(name)) as file:
                return bytes(file.read())

    def write(self, name: str, content: bytes) -> None:
        """Write a file whole or not at all, in place of any file of that name."""
        with naming(self.name_of(name)):
            if self.path:
                write_file(self.path / name, content)
            else:
                with self._system.open_output_stream(self._at(name), compression=None) as file:
                    file.write(content)

    def move(self, name: str, new_name: str) -> None:
        """Give a file another name, in place of any file that has that name."""
        with naming(self.name_of(new_name), "replaced"):
            if self.path:
                (self.path / new_name).parent.mkdir(exist_ok=True)
                (self.path / name).replace(self.path / new_name)
            else:
                self._system.move(self._at(name), self._at(new_name))

    def refuse_if_held(self, name: str) -> None:
        """Raise an error if something would keep a file from being replaced or deleted."""
        if not self.path or not (path := self.path / name).exists():
            return
        if path.is_dir():
            raise BacapError(f"{self.name_of(name)}: is a folder, and is in the way of a file")
        with naming(self.name_of(name), "replaced"):
            # Windows refuses even this while Excel has the file open. Elsewhere it does nothing.
            path.replace(path)

    def delete(self, name: str) -> None:
        """Delete a file or a whole folder, if it is there."""
        kind = self._kind(name)
        with naming(self.name_of(name), "deleted"):
            if kind == pyarrow.fs.FileType.Directory:
                self._delete_folder(name)
            elif kind == pyarrow.fs.FileType.File and self.path:
                (self.path / name).unlink()
            elif kind == pyarrow.fs.FileType.File:
                self._system.delete_file(self._at(name))

    def _delete_folder(self, name: str) -> None:
        if self._is_gcs:
            # `delete_dir` ends by deleting the marker object, and fails if there is none.
            self._system.delete_dir_contents(self._at(name), missing_dir_ok=True)
            if not self.has(name):
                return
        self._system.delete_dir(self._at(name))

    def _at(self, name: str) -> str:
        """Return a file's path as pyarrow wants it."""
        if self.path:
            # Not joined as text: `C:/` without its slash is the drive's current folder.
            return (self.path / name).as_posix()
        return f"{self._root}/{name}" if name else self._root

    def _kind(self, name: str) -> object:
        with naming(self.name_of(name), "read"):
            return self._system.get_file_info(self._at(name)).type


def _is_uri(place: str) -> bool:
    return bool(re.match(r"[a-z][a-z0-9+]+://", place))


def without_secrets(place: str) -> str:
    """Return a place as messages may show it. A URI may hold a key and its secret."""
    return re.sub(r"(?<=://)[^/]*@|\?.*", "", place) if _is_uri(place) else place


@cache
def _open_uri(uri: str) -> tuple[Any, str]:
    """Return the file system of a URI and the path in it, once the store has answered."""
    try:
        system, root = pyarrow.fs.FileSystem.from_uri(_retrying(uri, _FIRST_RETRY_SECONDS))
        system.get_file_info(root)
        return pyarrow.fs.FileSystem.from_uri(_retrying(uri, _RETRY_SECONDS))
    except (pa.ArrowException, OSError) as error:
        name = without_secrets(uri)
        cause = " ".join(str(error).replace(uri, name).split())
        raise InputError(f"{name}: cannot be opened: {cause}") from None


def _retrying(uri: str, seconds: int) -> str:
    """Return a gs:// URI with a limit on its retries, unless the user has given it one."""
    address, _, query = uri.partition("?")
    if not uri.startswith(("gs://", "gcs://")) or "retry_limit_seconds" in dict(parse_qsl(query)):
        return uri
    options = filter(None, [query, f"retry_limit_seconds={seconds}"])
    return f"{address}?{'&'.join(options)}"


@contextlib.contextmanager
def naming(place: PathLike, verb: str = "written") -> Iterator[None]:
    """Turn a failure inside the block into a BacapError that names the file.

    The system's own error for a full disk does not name it.
    """
    try:
        yield
    except (OSError, pa.ArrowException) as error:
        cause = str(getattr(error, "strerror", None) or error).rstrip(".")
        if isinstance(error, PermissionError) and os.name == "nt":
            cause += ". If it is open in Excel or another program, close it and try again."
        raise BacapError(f"{place}: cannot be {verb}: {cause}") from None


def write_file(path: Path, content: bytes) -> None:
    """Write a file whole or not at all, so that a crash or a full disk spoils no earlier one."""
    partial = path.with_name(f".{path.name}.{os.getpid()}{PARTIAL}")
    path.parent.mkdir(parents=True, exist_ok=True)
    try:
        with partial.open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def is_device_name(name: str) -> bool:
    """Return whether Windows takes this name of a file or folder for a device, as it does NUL."""
    return bool(_DEVICE.match(name))
