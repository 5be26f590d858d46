"""The folder in which compiled kernels are kept between runs."""

import atexit
import hashlib
import os
import re
import secrets
import shutil
import sys
import tempfile
from contextlib import suppress
from functools import cache
from pathlib import Path

import llvmlite
import numba
import numpy as np

from bacap_ray.engine.jit.cache_key import compiled_source_digest
from bacap_ray.model.notes import note
from bacap_ray.support.process import PACKAGE_FOLDER, source_digest

CACHE_VARIABLE = "BACAP_CACHE_DIR"

# This is read now, since the files may be edited while the process goes on running the old code.
_IMPORTED_SOURCE = source_digest()


@cache
def cache_root() -> Path:
    """Return the user's cache directory, if it can be written or is already filled.

    Otherwise return a temporary one, which this process's workers share until it ends.
    """
    base = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or "~/.cache"
    name = os.environ.get(CACHE_VARIABLE) or f"{base}/bacap-ray"
    try:
        root = Path(name).expanduser().resolve()
        if not (root / _cache_key(root)).is_dir():
            root.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=root).close()
    except (OSError, RuntimeError):
        note(
            "cache-unusable",
            "{folder} cannot be written, so each run compiles; set {variable}.",
            folder=name,
            variable=CACHE_VARIABLE,
        )
        root = Path(tempfile.mkdtemp(prefix="bacap-ray-"))
        atexit.register(shutil.rmtree, root, ignore_errors=True)
    return root.resolve()


def cache_folder() -> Path:
    """Return the folder for the kernels of this code on this type of machine."""
    return cache_root() / _cache_key(cache_root())


def write_to_cache(path: Path, content: bytes) -> None:
    """Write a file whole or not at all. A failure is only a note, since it only costs time."""
    partial = path.with_name(f"{path.name}.{secrets.token_hex(4)}.partial")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        partial.write_bytes(content)
        partial.replace(path)
    except OSError as error:
        with suppress(OSError):
            partial.unlink()
        note(
            "cache-not-written",
            "{folder}: cannot be written: {reason}. The search will be compiled "
            "again next time, unless {variable} names another folder.",
            folder=str(path.parent),
            reason=error.strerror,
            variable=CACHE_VARIABLE,
        )


@cache
def _cache_key(root: Path) -> str:
    """Return a digest of all that the machine code depends on."""
    from numba.core.registry import cpu_target  # not above, since stock numba must do without it

    cpu = cpu_target.target_context.codegen().magic_tuple()
    versions = numba.__version__, llvmlite.__version__, np.__version__, sys.version
    checks = os.environ.get("NUMBA_BOUNDSCHECK", "")
    return short_digest(*versions, repr(cpu), checks, _remembered_digest(root))


def _remembered_digest(root: Path) -> str:
    """Return `compiled_source_digest`, which parses the source only once after each edit."""
    memo = root / "digests" / short_digest(_IMPORTED_SOURCE, sys.version)
    with suppress(OSError, UnicodeError):
        if re.fullmatch("[0-9a-f]{64}", digest := memo.read_text("ascii")):  # or it was cut short
            return digest
    digest = compiled_source_digest(PACKAGE_FOLDER)
    if source_digest.__wrapped__() != _IMPORTED_SOURCE:
        return _IMPORTED_SOURCE  # what was parsed is not what this process runs
    with suppress(OSError):
        memo.parent.mkdir(parents=True, exist_ok=True)
        memo.write_text(digest, "ascii")
    return digest


def short_digest(*texts: str) -> str:
    """Return a digest of some texts that is short enough for the name of a file."""
    return hashlib.sha256(repr(texts).encode()).hexdigest()[:16]
