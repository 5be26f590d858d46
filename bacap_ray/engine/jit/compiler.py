"""Compiling a kernel and all that it calls as one module, and keeping that as one file.

Left to itself, numba optimises every function and makes machine code for it, and does both again
within each caller. Here a part, which is a function that only kernels call, stays unoptimised LLVM
code until it is linked into a kernel.
"""

import hashlib
import pickle
from collections.abc import Callable
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import numba
from llvmlite.binding import Linkage
from numba.core import caching, serialize
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler, CompileResult

from bacap_ray.engine.jit.cache import cache_folder, short_digest, write_to_cache
from bacap_ray.model.notes import note

SHARED_FUNCTION_OPTIONS = {"_nrt": False, "forceinline": True}


def compile_kernel(function: Any) -> Any:
    """Compile a function that Python may call, and cache it on disk."""
    compiled = _compile(function, _KernelCompiler, nogil=True, forceinline=False)
    compiled._cache = _KernelCache(function)
    return compiled


def compile_part(function: Any, *, inline: bool) -> Any:
    """Compile a function that only kernels call."""
    # `forceinline` is given even when it is False, since it would be inherited from the caller.
    return _compile(function, _PartCompiler, no_cpython_wrapper=True, forceinline=inline)


def compile_choice(choose: Callable[[Any], Any], example: Any) -> Any:
    """Return a function for kernels to call, which `choose` picks by the types of the arguments."""
    choice = compile_part(example.py_func, inline=False)
    choice.get_call_template = lambda kinds, named: choose(kinds).get_call_template(kinds, named)
    choice.get_overload = lambda kinds: choose(kinds).get_overload(kinds)
    return choice


def _compile(function: Any, pipeline: type, **options: bool) -> Any:
    # Without numba's runtime a kernel cannot allocate, and passing arrays counts no references.
    # That counting, not the work, is what makes small functions over bundles of arrays slow.
    njit: Any = numba.njit
    compiled = njit(
        _nrt=False, error_model="numpy", no_cfunc_wrapper=True, pipeline_class=pipeline, **options
    )(function)
    # numba would compile it again for each narrower integer and each constant that a caller
    # passes, which doubles the time of the first start.
    template = compiled.get_call_template
    compiled.get_call_template = lambda kinds, named: template(tuple(map(_widened, kinds)), named)
    return compiled


def _widened(kind: Any) -> Any:
    """Return int64 for any type of integer, and the general type for any other constant."""
    types: Any = numba.types
    return types.int64 if isinstance(kind, types.Integer) else types.unliteral(kind)


class _PartLibrary(JITCodeLibrary):
    """The LLVM code of a part. It is neither optimised nor turned into machine code."""

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def finalize(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return 0

    @property
    def codegen(self) -> Any:
        # numba gives each function's machine code an environment, and a part has no such code.
        return SimpleNamespace(set_env=lambda *_: None) if self._finalized else self._codegen


class _KernelLibrary(JITCodeLibrary):
    """The code of a kernel, into which each of its parts is linked once."""

    def finalize(self) -> None:
        libraries = list(dict.fromkeys(self._linking_libraries))
        for library in libraries:  # the list grows, so the parts of parts are visited too
            if isinstance(library, _PartLibrary):
                callees = dict.fromkeys(library._linking_libraries)
                libraries += [callee for callee in callees if callee not in libraries]
        parts = [each._final_module for each in libraries if isinstance(each, _PartLibrary)]
        for part in parts:
            self._final_module.link_in(part, preserve=True)
        for name in (f.name for part in parts for f in part.functions if not f.is_declaration):
            # These are numba's functions. LLVM may change or drop one only if it is internal.
            if name.startswith("_ZN"):
                self._final_module.get_function(name).linkage = Linkage.internal
        self._linking_libraries = [each for each in libraries if not isinstance(each, _PartLibrary)]
        super().finalize()


class _PartCompiler(Compiler):
    """numba's usual pipeline, writing to a library of our own."""

    library: Any = _PartLibrary

    def __init__(self, typing: Any, target: Any, _: Any, *others: Any) -> None:
        library = self.library(target.codegen(), "bacap_ray")
        library.enable_object_caching()
        super().__init__(typing, target, library, *others)


class _KernelCompiler(_PartCompiler):
    """The same pipeline, for a kernel."""

    library = _KernelLibrary


class _KernelCache(caching.NullCache):
    """The machine code of one kernel, as a file with a checksum for each signature.

    numba's own cache needs a folder that it can write, fails for good on a file that was cut short,
    and shares an index between processes with no lock.
    """

    def __init__(self, function: Any) -> None:
        self._module, self._name = function.__module__, function.__name__

    def _path(self, signature: Any) -> Path:
        # The signature spells out every array's type and every record's layout, so Python code
        # that builds other arrays can never be given the machine code for the old ones.
        return cache_folder() / f"{self._name}-{short_digest(self._module, str(signature))}.kernel"

    def load_overload(self, signature: Any, context: Any) -> Any:
        path = self._path(signature)
        try:
            content = path.read_bytes()
        except OSError:
            return None
        checksum, code = content[:32], content[32:]
        if checksum != hashlib.sha256(code).digest():
            note("kernel-damaged", "{path} is damaged, so it is compiled again.", path=str(path))
            return None
        return CompileResult._rebuild(context, *pickle.loads(code))

    def save_overload(self, signature: Any, result: Any) -> None:
        code = serialize.dumps(result._reduce())
        write_to_cache(self._path(signature), hashlib.sha256(code).digest() + code)
