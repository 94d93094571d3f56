"""Spares the compiler the work on machine code that never runs.

Numba optimises each function together with everything that it calls, and makes machine code of the
result. It does so again for each caller, up to the kernel, although only the kernel's copy is ever
run. Here the inner functions stay LLVM code until a kernel takes them in.
"""

from typing import Any

from llvmlite.binding import parse_assembly
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler


class _LinkOnlyLibrary(JITCodeLibrary):
    _final_module: Any

    def _optimize_final_module(self) -> None:
        whole = self._final_module
        # Numba stores each function's environment in a variable, which must get an address.
        variables = [str(one) for one in whole.global_variables if one.linkage.name == "common"]
        if not variables or getattr(self, "_shared_module", False) is not None:
            super()._optimize_final_module()  # Not the Numba that we know.
            return
        for function in whole.functions:
            if not function.is_declaration and function.linkage.name == "external":
                function.linkage = "linkonce_odr"  # A caller drops it once it is inlined.
        # Callers link to the shared module. Only the final one goes to the code generator.
        self._shared_module, self._final_module = whole, parse_assembly("\n".join(variables))
        self._final_module.triple, self._final_module.data_layout = whole.triple, whole.data_layout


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
