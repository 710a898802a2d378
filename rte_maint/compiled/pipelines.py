"""Numba's compiler, less the work that is of no use to a kernel which allocates no array.

Numba optimises each function three times, so as to prune reference counts in between. It also makes
machine code of a function that is only ever copied into its callers.
"""

from typing import Any

from numba import _dynfunc  # type: ignore[attr-defined]
from numba.core import codegen, compiler


class _WholeLibrary(codegen.JITCodeLibrary):
    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        passes, builder = self._codegen._module_pass_manager()
        passes.run(self._final_module, builder)


class _PartLibrary(_WholeLibrary):
    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


class WholePipeline(compiler.Compiler):
    """Optimises once."""

    _library_class = _WholeLibrary

    def compile_extra(self, function: Any) -> Any:
        state = self.state
        state.library = self._library_class(state.targetctx.codegen(), function.__qualname__)
        state.library.enable_object_caching()
        return super().compile_extra(function)


class PartPipeline(WholePipeline):
    """Leaves optimising and machine code to the callers."""

    _library_class = _PartLibrary

    def compile_extra(self, function: Any) -> Any:
        self.state.targetctx = self.state.targetctx.subtarget(get_executable=_without_code)
        return super().compile_extra(function)


def _without_code(library: Any, description: Any, environment: Any) -> Any:
    """An entry point at address zero, as Numba makes for any function that Python cannot call."""
    library.finalize()
    module, name = description.lookup_module(), description.qualname
    return _dynfunc.make_function(module, name, "", 0, environment, (library,))
