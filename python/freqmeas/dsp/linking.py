"""Shortens the time that numba takes to compile a kernel with helpers.

numba optimises each function together with all that it calls, and makes machine code of that. So a helper that lies
five calls deep is compiled six times, and only the last time counts. Here it is only made ready for linking.

This overrides private methods of numba's, so it is done only where they exist.
"""

from typing import Any

from numba.core import codegen, compiler, types

OVERRIDDEN = ("_optimize_functions", "_optimize_final_module", "_finalize_final_module", "get_pointer_to_function")
LONGEST_INLINED = 1500  # instructions: each copy of a longer helper would be optimised anew, for 2 % more speed


class _NoMachineCode:
    def set_env(self, name: str, environment: object) -> None:
        """There is no code that could read it."""


class _HelperLibrary(codegen.JITCodeLibrary):
    @property
    def codegen(self) -> Any:
        return _NoMachineCode()

    def add_ir_module(self, module: Any) -> None:
        for function in module.functions:
            if sum(len(block.instructions) for block in function.blocks) > LONGEST_INLINED:
                function.attributes.add("noinline")
        super().add_ir_module(module)

    def _optimize_functions(self, module: object) -> None:
        """The kernel that links it does that."""

    def _optimize_final_module(self) -> None:
        """Likewise."""

    def _finalize_final_module(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        return 0


class HelperCompiler(compiler.Compiler):
    def define_pipelines(self) -> Any:
        if all(hasattr(codegen.JITCodeLibrary, name) for name in OVERRIDDEN):
            self.state.library = _HelperLibrary(self.state.targetctx.codegen(), self.state.func_id.func_qualname)
        return super().define_pipelines()


def for_any_constants(helper: Any) -> Any:
    """numba would compile the helper anew for each constant that it is called with."""
    if hasattr(helper, "get_call_template"):  # not so under NUMBA_DISABLE_JIT
        template = helper.get_call_template
        helper.get_call_template = lambda args, keywords: template(tuple(map(types.unliteral, args)), keywords)
    return helper
