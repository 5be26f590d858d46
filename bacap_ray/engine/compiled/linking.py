"""Compiling a kernel and all that it calls as one module.

Left to itself, numba optimises every function and makes machine code for it, and does both again
within each caller. Here a function that only kernels call stays plain LLVM code until it is linked.
"""

from types import SimpleNamespace
from typing import Any

from llvmlite.binding import Linkage
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler


class _Part(JITCodeLibrary):
    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def finalize(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return 0

    @property
    def codegen(self) -> Any:
        """numba gives each function's machine code an environment, and a part has no such code."""
        return SimpleNamespace(set_env=lambda *_: None) if self._finalized else self._codegen


class _Whole(JITCodeLibrary):
    def finalize(self) -> None:
        libraries = list(dict.fromkeys(self._linking_libraries))
        for library in libraries:  # which grows
            if isinstance(library, _Part):
                libraries += [
                    c for c in dict.fromkeys(library._linking_libraries) if c not in libraries
                ]
        parts = [library._final_module for library in libraries if isinstance(library, _Part)]
        for part in parts:
            self._final_module.link_in(part, preserve=True)
        for name in (f.name for part in parts for f in part.functions if not f.is_declaration):
            if name.startswith("_ZN"):  # so that LLVM may change how they are called, or drop them
                self._final_module.get_function(name).linkage = Linkage.internal
        self._linking_libraries = [
            library for library in libraries if not isinstance(library, _Part)
        ]
        super().finalize()


class PartCompiler(Compiler):
    library: Any = _Part

    def __init__(self, typing: Any, target: Any, _: Any, *others: Any) -> None:
        library = self.library(target.codegen(), "bacap_ray")
        library.enable_object_caching()
        super().__init__(typing, target, library, *others)


class KernelCompiler(PartCompiler):
    library = _Whole
