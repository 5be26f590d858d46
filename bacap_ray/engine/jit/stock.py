"""Stand-ins for `compiler` and `bundles` that use only numba's public interface.

They tell a fault of ours from one that comes of reaching inside numba, and they let numba's own
aids work, such as NUMBA_BOUNDSCHECK=1. Kernels are slower this way, and each process compiles them
afresh, since numba's own cache would miss an edit to a function in another file.
"""

from collections.abc import Callable
from typing import Any

import numba
from numba.extending import overload

SHARED_FUNCTION_OPTIONS = {"error_model": "numpy"}


def compile_kernel(function: Any) -> Any:
    """Compile a function that Python may call."""
    return numba.njit(error_model="numpy", nogil=True)(function)


def compile_part(function: Any, *, inline: bool) -> Any:
    """Compile a function that kernels call. Whether it is inlined is left to LLVM."""
    return numba.njit(error_model="numpy")(function)


def compile_choice(choose: Callable[[Any], Any], example: Any) -> Any:
    """Return a function for kernels to call, which `choose` picks by the types of the arguments."""

    def choice(*arguments: Any) -> Any:
        raise TypeError(f"only compiled code can call {example.__name__}")

    @overload(choice)
    def implement(*arguments):
        chosen = choose(arguments)
        return lambda *arguments: chosen(*arguments)

    return choice


def register(kind: type) -> None:
    """Leave a bundle as the named tuple that it is, which numba passes by value."""


def field_type(bundle_type: Any, field: str) -> Any:
    """Return numba's type for one field of a bundle."""
    return bundle_type[bundle_type.fields.index(field)]


@numba.njit
def copy_array(target: Any, source: Any) -> None:
    """Copy one contiguous array into another of the same type and size."""
    target_items, source_items = target.reshape(-1), source.reshape(-1)
    for index in range(len(source_items)):
        target_items[index] = source_items[index]


@numba.njit
def lowest_bit(bits: int) -> int:
    """Return the number of the lowest bit that is set."""
    number = 0
    while number < 64 and not (bits >> number) & 1:
        number += 1
    return number
