"""Spares the compiler the work on machine code that never runs.

Numba optimises each function together with everything that it calls, and makes machine code of the
result. It does so again for each caller, up to the kernel, although only the kernel's copy is ever
run. Here the inner functions stay LLVM code until a kernel takes them in.
"""

from typing import Any

from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler


class _LinkOnlyLibrary(JITCodeLibrary):
    def _optimize_final_module(self) -> None:
        if getattr(self, "_shared_module", False) is not None:  # Not the Numba that we know.
            super()._optimize_final_module()
            return
        # Callers link to the shared module. In the other one, which goes to the code generator,
        # "available_externally" means that a function needs no code.
        self._shared_module = self._final_module.clone()
        for function in self._shared_module.functions:
            if not function.is_declaration and function.linkage.name == "external":
                function.linkage = "linkonce_odr"
        for function in self._final_module.functions:
            if not function.is_declaration:
                function.linkage = "available_externally"


class LinkOnlyCompiler(Compiler):
    """Numba's usual pipeline, for a function that only compiled code calls."""

    def compile_extra(self, function: Any) -> Any:
        try:
            library = _LinkOnlyLibrary(self.state.targetctx.codegen(), function.__qualname__)
        except (AttributeError, TypeError):  # Not the Numba that we know: it makes its own.
            pass
        else:
            self.state.library = library
        return super().compile_extra(function)
