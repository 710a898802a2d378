"""Kernels that call each other by address.

Numba copies a callee into each caller, and optimises it again there. A linked kernel is compiled
once, for the types in its annotations, and needs none of its callees for that. So compiling takes a
fraction of the time, and each small piece is cached when it is done.
"""

import ctypes
import inspect
import threading
import typing
from collections import defaultdict
from collections.abc import Callable
from typing import Any

import llvmlite.binding
import numba
from llvmlite import ir
from numba import types
from numba.core.typing.templates import make_concrete_template
from numba.extending import lower_builtin

from rte_maint.compiled.jit import hot_kernel

_KERNELS: defaultdict[str, list["LinkedKernel"]] = defaultdict(list)
"""By package. A kernel calls only those of its own."""
_LOCK = threading.Lock()
_PLAIN_TYPES = {int: types.int64, float: types.float64, bool: types.boolean, None: types.none}


class LinkedKernel:
    def __init__(self, function: Callable[..., Any], dispatcher: Any) -> None:
        self._dispatcher = dispatcher
        *arguments, returned = map(_numba_type, inspect.get_annotations(function).values())
        self._signature = returned(*arguments)
        self._symbol = f"{function.__module__}.{function.__name__}.address"
        self._address = ctypes.c_void_p()
        llvmlite.binding.add_symbol(self._symbol, ctypes.addressof(self._address))
        template = make_concrete_template(self._symbol, self, [self._signature])
        self._numba_type_ = types.Function(template)
        lower_builtin(self, *arguments)(lambda *given: self._lower_call(*given))
        self._fellows = _KERNELS[function.__module__.rpartition(".")[0]]
        self._fellows.append(self)

    def link_all(self, is_wanted: Callable[[], bool] = lambda: True) -> None:
        """Load or compile the kernels of its package, for as long as they are wanted."""
        with _LOCK:
            for kernel in self._fellows:
                if kernel._address.value is None and is_wanted():
                    kernel._link()

    def _link(self) -> None:
        self._dispatcher.compile(self._signature)
        self._dispatcher.disable_compile()
        result = self._dispatcher.overloads[self._signature.args]
        self._address.value = result.library.get_pointer_to_function(result.fndesc.llvm_func_name)

    def __call__(self, *arguments: Any) -> Any:
        self.link_all()
        return self._dispatcher(*arguments)

    def _lower_call(self, context: Any, builder: Any, signature: Any, values: Any) -> Any:
        convention, module = context.call_conv, builder.module
        kind = convention.get_function_type(signature.return_type, signature.args).as_pointer()
        cell = module.globals.get(self._symbol) or ir.GlobalVariable(module, kind, self._symbol)
        # Kernels raise nothing, so the status is of no use.
        _, value = convention.call_function(
            builder, builder.load(cell), signature.return_type, signature.args, values
        )
        return value


def linked(function: Callable[..., Any]) -> Any:
    """A kernel for other kernels to call. It allocates no array."""
    return LinkedKernel(function, hot_kernel(function, no_cpython_wrapper=True))


def entry_kernel(function: Callable[..., Any]) -> Any:
    """A `linked` kernel that Python may call too."""
    return LinkedKernel(function, hot_kernel(function))


def _numba_type(annotation: Any) -> Any:
    """A number, a struct, a flat array as in a struct, or `Annotated` with a type of Numba's."""
    if typing.get_origin(annotation) is tuple:
        return types.Tuple([_numba_type(part) for part in typing.get_args(annotation)])
    if typing.get_origin(annotation) is typing.Annotated:
        kind = annotation.__metadata__[0]
        return kind if isinstance(kind, types.Type) else numba.from_dtype(kind)[::1]
    return _PLAIN_TYPES.get(annotation) or annotation._numba_type_
