"""A numba compiler for kernels that only other kernels call: it leaves LLVM's work to the outermost caller.

numba optimizes each function and turns it into machine code, and then does both again inside every caller, so a kernel
three calls deep is compiled four times. This leans on numba's private names, and so is used only with the releases in
KNOWN_RELEASES. With any other, kernels are compiled in the ordinary way: as fast to run, and slower to start.
"""

from typing import Any

import numba
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler

KNOWN_RELEASES = ((0, 68),)


class _NoMachineCode:
    """numba's code generator, for a function that has no address."""

    def __init__(self, codegen: Any) -> None:
        self._codegen = codegen

    def __getattr__(self, name: str) -> Any:
        return getattr(self._codegen, name)

    def set_env(self, name: str, environment: Any) -> None:
        """Only code that handles Python's objects reads its environment."""


class _UnoptimizedLibrary(JITCodeLibrary):
    @property
    def codegen(self) -> Any:
        return _NoMachineCode(self._codegen)

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return 0


class _DeferringCompiler(Compiler):
    def compile_extra(self, function: Any) -> Any:
        self.state.library = _UnoptimizedLibrary(self.state.targetctx.codegen(), function.__qualname__)
        return super().compile_extra(function)


INNER_COMPILER = _DeferringCompiler if numba.version_info.short in KNOWN_RELEASES else Compiler
