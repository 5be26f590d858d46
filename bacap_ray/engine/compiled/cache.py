"""Where compiled kernels are kept between runs.

numba's own cache needs a folder that it can write, fails for good on a file that was cut short,
and shares an index between processes with no lock. Here each kernel is one file, written whole.
"""

import atexit
import hashlib
import os
import pickle
import secrets
import shutil
import sys
import tempfile
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
import numpy as np
from numba.core import caching, compiler, registry, serialize

from bacap_ray.support.notes import log
from bacap_ray.support.sources import source_digest

CACHE_VARIABLE = "BACAP_CACHE_DIR"


class KernelCache(caching.NullCache):
    def __init__(self, name: str) -> None:
        self._name = name

    def _path(self, signature: Any) -> Path:
        return cache_folder() / f"{self._name}-{_digest(str(signature))}.kernel"

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            content = self._path(signature).read_bytes()
        except OSError:
            return None
        checksum, code = content[:32], content[32:]
        if checksum != hashlib.sha256(code).digest():
            log.warning(f"{self._path(signature)} is damaged, so it is compiled again.")
            return None
        return compiler.CompileResult._rebuild(context, *pickle.loads(code))

    def save_overload(self, signature: Any, result: Any) -> None:
        code = serialize.dumps(result._reduce())
        keep(self._path(signature), hashlib.sha256(code).digest() + code)


def keep(path: Path, content: bytes) -> None:
    """A cache that cannot be written only costs time."""
    draft = path.with_name(f"{path.name}.{secrets.token_hex(4)}.draft")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        draft.write_bytes(content)
        draft.replace(path)
    except OSError as error:
        with suppress(OSError):
            draft.unlink()
        log.warning(
            f"{path.parent}: cannot be written: {error.strerror}. The search will be compiled "
            f"again next time, unless {CACHE_VARIABLE} names another folder."
        )


@cache
def cache_root() -> Path:
    """The user's cache directory, if it can be written or is already filled.

    Otherwise it is a temporary one, which this process's workers share until it ends.
    """
    base = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or "~/.cache"
    name = os.environ.get(CACHE_VARIABLE) or f"{base}/bacap-ray"
    try:
        root = Path(name).expanduser()
        if not (root / _version()).is_dir():
            root.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=root).close()
    except (OSError, RuntimeError):
        log.warning(f"{name} cannot be written, so each run compiles; set {CACHE_VARIABLE}.")
        root = Path(tempfile.mkdtemp(prefix="bacap-ray-"))
        atexit.register(shutil.rmtree, root, ignore_errors=True)
    return root.resolve()


def cache_folder() -> Path:
    return cache_root() / _version()


@cache
def _version() -> str:
    """Of all that the machine code depends on, such as the type of CPU."""
    cpu = registry.cpu_target.target_context.codegen().magic_tuple()
    sources = source_digest("engine/compiled", "engine/replay", "engine/search")
    return _digest(repr((numba.__version__, np.__version__, sys.version, cpu, sources)))


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:16]
