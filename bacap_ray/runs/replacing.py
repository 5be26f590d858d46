"""Replacing several files of a folder as one step, which no failure or kill can leave half done.

A folder cannot simply be swapped for another: it may hold the user's own files, Windows does not
rename it while one of them is open, and an object store cannot rename it at all. So the new files
are first written into a folder inside it, and a list of them is written last. From that moment the
new files count. They are then moved into place, one by one. If that is cut short, readers find each
file through the list, and the next writer finishes the move.
"""

import contextlib
import json
import tempfile
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import NamedTuple

from bacap_ray.model.errors import BacapError, InputError
from bacap_ray.support.process import uninterrupted
from bacap_ray.support.storage import Folder

INCOMING = ".bacap-incoming"
_LIST = f"{INCOMING}/files.json"


class _Replacement(NamedTuple):
    """The names of the files that come, in the order in which they move, and of those that go."""

    written: list[str]
    removed: list[str]


def replace_files(folder: Folder, files: Mapping[str, bytes], outdated: Iterable[str] = ()) -> None:
    """Put these files in place and remove the outdated ones. The caller holds the folder's lock.

    The last of the files is absent while the others move. Other programs, which know nothing of
    the list, can tell by it that the folder is not whole.
    """
    finish_replacing(folder)
    replacement = _Replacement(list(files), [name for name in outdated if name not in files])
    try:
        for name, content in files.items():
            folder.write(f"{INCOMING}/{name}", content)
        refuse_files_in_the_way(folder, [*replacement.written, *replacement.removed])
    except BaseException:
        with contextlib.suppress(BacapError):
            folder.delete(INCOMING)
        raise
    with uninterrupted():
        folder.write(_LIST, json.dumps(replacement._asdict()).encode())
        finish_replacing(folder)


def refuse_files_in_the_way(folder: Folder, names: Iterable[str]) -> None:
    """Name the first of these files that cannot be replaced, before anything has changed."""
    for name in names:
        folder.refuse_if_held(name)


def finish_replacing(folder: Folder) -> None:
    """Move the new files into place if they count, and otherwise throw them away."""
    if replacement := _unfinished_replacement(folder):
        coming = [name for name in replacement.written if folder.has(f"{INCOMING}/{name}")]
        for name in [*coming[-1:], *replacement.removed]:
            folder.delete(name)
        for name in coming:
            folder.move(f"{INCOMING}/{name}", name)
        folder.delete(_LIST)
    folder.delete(INCOMING)


def _unfinished_replacement(folder: Folder) -> _Replacement | None:
    if not folder.has(_LIST):
        return None
    try:
        replacement = _Replacement(**json.loads(folder.read(_LIST)))
        paths = [Path(name) for name in (*replacement.written, *replacement.removed)]
        # A run may come from somebody else, and must not reach files outside itself.
        if any(path.anchor or not path.parts or ".." in path.parts for path in paths):
            raise ValueError("it names a file outside the run")
    except (TypeError, ValueError) as error:
        raise InputError(f"{folder.name_of(_LIST)}: is damaged: {error}") from None
    return replacement


def current_name(folder: Folder, name: str) -> str:
    """Return where in the folder the version of a file that counts is to be found."""
    if folder.has(_LIST) and folder.has(f"{INCOMING}/{name}"):
        return f"{INCOMING}/{name}"
    return name


@contextlib.contextmanager
def current_files(folder: Folder, *levels: str) -> Iterator[Path]:
    """Give a folder on this machine with the files that count, at some of the folder's levels.

    That is the folder itself, unless it is in a bucket or a replacement was cut short.
    """
    replacement = _unfinished_replacement(folder)
    if folder.path and not replacement:
        yield folder.path
        return
    names = {f"{level}/{name}".lstrip("/") for level in levels for name in folder.names(level)}
    if replacement:
        names = names.union(replacement.written).difference(replacement.removed)
    with tempfile.TemporaryDirectory() as copy:
        for name in names:
            if folder.is_file(source := current_name(folder, name)):
                Folder(copy).write(name, folder.read(source))
        yield Path(copy)
