"""The decorators that compile a function, and the cache that keeps the result."""

import hashlib
import os
import sys
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np

from bacap_ray.compiled.linking import KernelCompiler, PartCompiler

Function = TypeVar("Function", bound=Callable[..., Any])

CACHE_VARIABLE = "BACAP_CACHE_DIR"


def kernel(function: Function) -> Function:
    """Compile a function that Python may call, and cache it on disk."""
    before = numba.config.CACHE_DIR  # type: ignore[attr-defined]
    numba.config.CACHE_DIR = str(cache_folder())  # type: ignore[attr-defined]
    try:
        return _compile(function, KernelCompiler, cache=True, nogil=True, forceinline=False)
    finally:
        numba.config.CACHE_DIR = before  # type: ignore[attr-defined]


def inner(function: Function) -> Function:
    """Compile a function that only other compiled functions call. It is cached with them."""
    return _compile(
        function, PartCompiler, no_cpython_wrapper=True, forceinline=False
    )  # or it is inherited


def inline(function: Function) -> Function:
    """Like `inner`, for a function so small or so hot that a call would cost more than its body."""
    return _compile(function, PartCompiler, no_cpython_wrapper=True, forceinline=True)


def also_compiled(function: Function) -> Function:
    """Let kernels call a plain function, so that they and numpy share one definition."""
    register: Any = numba.extending.register_jitable
    return cast(Function, register(_nrt=False, forceinline=True)(function))


def either(field: str, without: Callable[..., Any], given: Function) -> Function:
    """For kernels to call: `without` if a field of the first argument, a bundle, is None.

    The choice is made as the caller is compiled, so the other function costs no time at all.
    """

    def chosen(kinds: Any) -> Any:
        kind = kinds[0].content[kinds[0].fields.index(field)]
        return without if kind == numba.types.none else given

    function: Any = inner(cast(Any, given).py_func)
    function.get_call_template = lambda kinds, named: chosen(kinds).get_call_template(kinds, named)
    function.get_overload = lambda kinds: chosen(kinds).get_overload(kinds)
    return cast(Function, function)


def by_terminal(plain: Function, real: Function) -> Function:
    """One function for the paper's terminal, and one for all others. `data` comes first."""
    return either("places", plain, real)


def _compile(function: Function, pipeline: type, **options: bool) -> Function:
    # Without numba's runtime a kernel cannot allocate, and passing arrays counts no references.
    # That counting, not the work, is what makes small functions over bundles of arrays slow.
    njit: Any = numba.njit
    compiler = njit(
        _nrt=False, error_model="numpy", no_cfunc_wrapper=True, pipeline_class=pipeline, **options
    )
    compiled = compiler(function)
    # numba would compile it again for each narrower integer and each constant that a caller
    # passes, which doubles the time of the first start.
    template = compiled.get_call_template
    compiled.get_call_template = lambda kinds, named: template(tuple(map(_widened, kinds)), named)
    return cast(Function, compiled)


def _widened(kind: Any) -> Any:
    types: Any = numba.types
    return types.int64 if isinstance(kind, types.Integer) else types.unliteral(kind)


@cache
def cache_root() -> Path:
    """The user's cache directory, or a temporary one where that cannot be written."""
    base = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or "~/.cache"
    try:
        root = Path(os.environ.get(CACHE_VARIABLE) or f"{base}/bacap-ray").expanduser()
        root.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=root).close()
    except (OSError, RuntimeError):
        return Path(tempfile.mkdtemp(prefix="bacap-ray-"))
    return root.resolve()


@cache
def cache_folder() -> Path:
    """A folder named after all compiled sources.

    numba notices a change only in the file that defines a kernel, not in those that it calls.
    """
    versions = numba.__version__, np.__version__, sys.version, __file__
    sources = source_digest("model", "compiled", "replay", "search")
    return cache_root() / hashlib.sha256(repr((versions, sources)).encode()).hexdigest()[:16]


@cache
def source_digest(*parts: str) -> str:
    """Of some subpackages, or of all. It is the same wherever the same release is installed."""
    digest = hashlib.sha256()
    package = Path(__file__).parents[1]
    for source in sorted(
        path for part in parts or ["."] for path in (package / part).rglob("*.py")
    ):
        digest.update(source.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:16]
