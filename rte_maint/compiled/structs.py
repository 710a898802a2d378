"""A bundle of arrays and numbers that kernels receive as one pointer.

A tuple of arrays travels as hundreds of scalars, which is slow to call and slower to compile.
In a kernel, a struct's array is a bare pointer: flat, with no length and no negative index.
"""

from typing import Annotated, Any, ClassVar, TypeAlias

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    NativeValue,
    infer_getattr,
    lower_getattr_generic,
    lower_setattr_generic,
    models,
    register_model,
    unbox,
)

# A field takes any array, and converts it to the type that is named here.
Int16s: TypeAlias = Annotated[Any, np.int16]
Int32s: TypeAlias = Annotated[Any, np.int32]
Int64s: TypeAlias = Annotated[Any, np.int64]
Float32s: TypeAlias = Annotated[Any, np.float32]
Float64s: TypeAlias = Annotated[Any, np.float64]

CACHE_LINE = 64
_WORD = ir.IntType(64)
_FIELD_TYPES: dict[Any, Any] = {
    int: types.int64,
    float: types.float64,
    Int16s: types.CPointer(types.int16),
    Int32s: types.CPointer(types.int32),
    Int64s: types.CPointer(types.int64),
    Float32s: types.CPointer(types.float32),
    Float64s: types.CPointer(types.float64),
}


def aligned_zeros(shape: int | tuple[int, ...], dtype: Any) -> Any:
    """An array that has its cache lines to itself, and begins on one."""
    size = int(np.prod(shape)) * np.dtype(dtype).itemsize
    memory = np.zeros(size + 2 * CACHE_LINE, np.uint8)
    first = -memory.ctypes.data % CACHE_LINE
    return memory[first : first + size].view(dtype).reshape(shape)


class _StructType(types.Type):
    def __init__(self, name: str, fields: dict[str, Any]) -> None:
        self.fields = fields
        super().__init__(name)


class Struct:
    """Subclasses annotate their fields as `int`, `float`, an array type above, or a struct.

    Numbers begin at zero, and both Python and kernels may set them. Only Python sets the rest.
    """

    _numba_type_: ClassVar[_StructType]
    _slots: ClassVar[dict[str, int]]

    def __init_subclass__(cls) -> None:
        fields = {
            name: _FIELD_TYPES.get(kind) or kind._numba_type_
            for name, kind in cls.__annotations__.items()
        }
        cls._numba_type_ = _StructType(f"{cls.__module__}.{cls.__name__}", fields)
        cls._slots = {name: slot for slot, name in enumerate(fields)}

    def __init__(self, **values: Any) -> None:
        words = aligned_zeros(len(self._slots), np.int64)
        vars(self).update(_words=words, _reals=words.view(np.float64), address=words.ctypes.data)
        for name, value in values.items():
            setattr(self, name, value)

    def __getattr__(self, name: str) -> Any:
        if name not in self._slots:
            raise AttributeError(name)
        is_real = self._numba_type_.fields[name] == types.float64
        return (self._reals if is_real else self._words).item(self._slots[name])

    def __setattr__(self, name: str, value: Any) -> None:
        kind, slot = self._numba_type_.fields[name], self._slots[name]
        if isinstance(kind, types.Number):
            (self._reals if kind == types.float64 else self._words)[slot] = value
        elif isinstance(kind, _StructType):
            vars(self)[name], self._words[slot] = value, value.address
        else:
            dtype = numba.np.numpy_support.as_dtype(kind.dtype)
            array = np.ascontiguousarray(value, dtype)
            if array.ctypes.data % CACHE_LINE and array is not value:
                array = aligned_zeros(array.shape, dtype)
                array[...] = value
            vars(self)[name], self._words[slot] = array, array.ctypes.data


register_model(_StructType)(models.OpaqueModel)


@unbox(_StructType)
def _unbox(struct: _StructType, instance: Any, c: Any) -> NativeValue:
    address = c.pyapi.object_getattr_string(instance, "address")
    pointer = c.pyapi.long_as_voidptr(address)
    c.pyapi.decref(address)
    return NativeValue(pointer)


@infer_getattr
class _Fields(AttributeTemplate):
    key = _StructType

    def generic_resolve(self, struct: _StructType, name: str) -> Any:  # type: ignore[override]
        return struct.fields.get(name)


def _field_address(context: Any, builder: Any, struct: _StructType, base: Any, name: str) -> Any:
    slot = list(struct.fields).index(name)
    address = builder.gep(builder.bitcast(base, _WORD.as_pointer()), [_WORD(slot)])
    return builder.bitcast(address, context.get_value_type(struct.fields[name]).as_pointer())


@lower_getattr_generic(_StructType)
def _get_field(context: Any, builder: Any, struct: _StructType, base: Any, name: str) -> Any:
    value = builder.load(_field_address(context, builder, struct, base, name))
    if not isinstance(struct.fields[name], types.Number):
        value.set_metadata("invariant.load", builder.module.add_metadata([]))
    return value


@lower_setattr_generic(_StructType)
def _set_field(context: Any, builder: Any, signature: Any, arguments: Any, name: str) -> None:
    (struct, given), (base, value) = signature.args, arguments
    value = context.cast(builder, value, given, struct.fields[name])
    builder.store(value, _field_address(context, builder, struct, base, name))
