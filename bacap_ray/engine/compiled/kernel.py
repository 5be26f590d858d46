"""The decorators that compile a function."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

from bacap_ray.engine.compiled.cache import KernelCache
from bacap_ray.engine.compiled.linking import KernelCompiler, PartCompiler

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile a function that Python may call, and cache it on disk."""
    compiled: Any = _compile(function, KernelCompiler, nogil=True, forceinline=False)
    compiled._cache = KernelCache(function.__name__)
    return cast(Function, compiled)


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
