"""The decorators that compile a function, and the choice of the compiler behind them.

Usually that is `compiler` with `bundles`, which reach inside numba for the sake of speed. With
BACAP_STOCK_NUMBA=1 it is `stock`, which gives the same results with numba's public interface only.
"""

import os
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])
Class = TypeVar("Class", bound=type)

USES_STOCK_NUMBA = os.environ.get("BACAP_STOCK_NUMBA") == "1"

# Only the chosen one is imported, so that the switch still works if numba's insides have changed.
_compiler: Any
_bundles: Any
if USES_STOCK_NUMBA:
    from bacap_ray.engine.jit import stock

    _compiler = _bundles = stock
else:
    from bacap_ray.engine.jit import bundles, compiler

    _compiler, _bundles = compiler, bundles

# For kernels: copy the second array into the first. Both are contiguous, and of one type and size.
copy_array: Callable[[Any, Any], None] = _bundles.copy_array
# For kernels: return the number of the lowest bit that is set, in a word that is not 0.
lowest_bit: Callable[[int], int] = _bundles.lowest_bit


def kernel(function: Function) -> Function:
    """Compile a function that Python may call, and cache it on disk."""
    return _compiler.compile_kernel(function)


def inner(function: Function) -> Function:
    """Compile a function that only other compiled functions call. It is cached with them."""
    return _compiler.compile_part(function, inline=False)


def inline(function: Function) -> Function:
    """Compile like `inner`, but into each caller, where a call would cost more than the body."""
    return _compiler.compile_part(function, inline=True)


def also_compiled(function: Function) -> Function:
    """Let kernels call a Python function, so that they and numpy share one definition."""
    register: Any = numba.extending.register_jitable
    return cast(Function, register(**_compiler.SHARED_FUNCTION_OPTIONS)(function))


def bundle(kind: Class) -> Class:
    """Mark a NamedTuple that only Python builds. Kernels can read its fields, and nothing else."""
    _bundles.register(kind)
    return kind


def either(field: str, without: Callable[..., Any], given: Function) -> Function:
    """Return a compiled function that stands for one of two others.

    It is `without` if the named field of its first argument, a bundle, is None, and otherwise
    `given`. The choice is made as the caller is compiled, so it costs no time when it runs.
    """

    def choose(argument_types: Any) -> Any:
        is_none = _bundles.field_type(argument_types[0], field) == numba.types.none
        return without if is_none else given

    return _compiler.compile_choice(choose, given)


def by_terminal(plain: Function, other: Function) -> Function:
    """Return a compiled function that is `plain` at a plain terminal, and `other` at any other.

    The first argument of both must be the `InstanceData`.
    """
    return either("places", plain, other)


def by_shifts(without: Callable[..., Any], given: Function) -> Function:
    """Return a compiled function that is `given` at a terminal with shifts, and else `without`.

    The first argument of both must be the `InstanceData`, or the `Weeks` of a replay.
    """
    return either("crews", without, given)
