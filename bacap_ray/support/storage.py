"""A folder on this machine, or behind a URI that pyarrow knows, such as s3://bucket/run."""

import contextlib
import os
import re
import tempfile
from collections.abc import Iterator
from pathlib import Path

import pyarrow as pa
import pyarrow.fs

from bacap_ray.support.errors import BacapError, InputError

PathLike = str | os.PathLike[str]
DRAFT = ".draft"  # ends the name of a file that is still being written


class Folder:
    """Each file appears whole or not at all."""

    def __init__(self, place: PathLike) -> None:
        place = os.fspath(place)
        is_uri = bool(re.match(r"[a-z][a-z0-9+]+://", place))
        # A URI may hold a key and its secret, which no message should repeat.
        self.name = re.sub(r"(?<=://)[^/]*@|\?.*", "", place) if is_uri else place
        if not place:
            raise InputError("the name of the folder is empty")
        self._system = pyarrow.fs.LocalFileSystem()
        self._root = Path(place).absolute().as_posix()
        try:
            if is_uri:
                self._system, self._root = pyarrow.fs.FileSystem.from_uri(place)
        except (pa.ArrowException, OSError) as error:
            cause = str(error).replace(place, self.name)
            raise InputError(f"{self.name}: cannot be opened: {cause}") from None
        self._root = self._root.rstrip("/")
        self.path = Path(self._root or "/") if self._system.type_name == "local" else None
        self._is_gcs = self._system.type_name == "gcs"

    def is_file(self) -> bool:
        return self._kind("") == pyarrow.fs.FileType.File

    def has(self, name: str) -> bool:
        return self._kind(name) != pyarrow.fs.FileType.NotFound

    def names(self, within: str = "") -> list[str]:
        """The files and folders at one level."""
        level = self._at(within)
        # On gs://, pyarrow lists a folder only if it has a marker object, and ours have none.
        selector = pyarrow.fs.FileSelector(level, allow_not_found=True, recursive=self._is_gcs)
        with self._failing("read", within):
            found = self._system.get_file_info(selector)
        if self._is_gcs:
            return sorted({info.path.removeprefix(f"{level}/").split("/")[0] for info in found})
        return sorted(info.base_name for info in found)

    def read(self, name: str) -> bytes:
        with self._failing("read", name), self._system.open_input_file(self._at(name)) as file:
            return bytes(file.read())

    def write(self, name: str, content: bytes) -> None:
        with self._failing("written", name):
            if self.path:
                write_file(self.path / name, content)
            else:
                with self._system.open_output_stream(self._at(name), compression=None) as file:
                    file.write(content)

    def move(self, name: str, new_name: str) -> None:
        with self._failing("written", new_name):
            if self.path:
                (self.path / new_name).parent.mkdir(exist_ok=True)
            self._system.move(self._at(name), self._at(new_name))

    def delete(self, name: str) -> None:
        kind = self._kind(name)
        with self._failing("deleted", name):
            if kind == pyarrow.fs.FileType.Directory:
                self._delete_folder(name)
            elif kind == pyarrow.fs.FileType.File:
                self._system.delete_file(self._at(name))

    @contextlib.contextmanager
    def local(self, *levels: str) -> Iterator[Path]:
        """The folder, or a copy of the files at some of its levels."""
        if self.path:
            yield self.path
            return
        with tempfile.TemporaryDirectory() as copy:
            for name in (
                f"{level}/{name}".lstrip("/") for level in levels for name in self.names(level)
            ):
                if self._kind(name) == pyarrow.fs.FileType.File:
                    Folder(copy).write(name, self.read(name))
            yield Path(copy)

    def _delete_folder(self, name: str) -> None:
        if self._is_gcs:
            # `delete_dir` ends by deleting the marker object, and fails if there is none.
            self._system.delete_dir_contents(self._at(name), missing_dir_ok=True)
            if not self.has(name):
                return
        self._system.delete_dir(self._at(name))

    def _at(self, name: str) -> str:
        return f"{self._root}/{name}" if name else self._root or "/"

    def _kind(self, name: str) -> object:
        with self._failing("read", name):
            return self._system.get_file_info(self._at(name)).type

    def _failing(self, verb: str, name: str) -> contextlib.AbstractContextManager[None]:
        return naming(f"{self.name.rstrip('/')}/{name}" if name else self.name, verb)


@contextlib.contextmanager
def naming(place: PathLike, verb: str = "written") -> Iterator[None]:
    """Say which file failed. The system's error for a full disk does not."""
    try:
        yield
    except (OSError, pa.ArrowException) as error:
        cause = getattr(error, "strerror", None) or error
        raise BacapError(f"{place}: cannot be {verb}: {cause}") from None


def write_file(path: Path, content: bytes) -> None:
    """Write under another name first, so that a crash or a full disk spoils no earlier file."""
    draft = path.with_name(f".{path.name}.{os.getpid()}{DRAFT}")
    path.parent.mkdir(parents=True, exist_ok=True)
    try:
        with draft.open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
