"""Sixteen numbers at a time, as LLVM vectors.

Rows of scenarios are only a few vectors long. Loops that LLVM vectorises by itself spend most
of their time on set-up and remainders there. LLVM maps these to the SIMD width of any CPU.
"""

import operator
from collections.abc import Callable
from typing import Annotated, Any, TypeAlias

from llvmlite import ir
from numba import extending, types
from numba.core import cgutils
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import lower_builtin, models, register_model

from rte_maint.compiled.jit import inlined

LANES = 16

intrinsic: Any = extending.intrinsic
"""Callers leave out an intrinsic's first argument, which Numba's own annotations miss."""


def padded(count: Any, step: int = LANES) -> Any:
    """The next multiple of `step`."""
    return -(-count // step) * step


class Lanes(types.Type):
    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        self.is_real = isinstance(dtype, types.Float)
        super().__init__(f"Lanes({dtype})")


Float32Lanes: TypeAlias = Annotated[Any, Lanes(types.float32)]


@register_model(Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes: Lanes) -> None:
        element = manager.lookup(lanes.dtype).get_value_type()
        super().__init__(manager, lanes, ir.VectorType(element, LANES))


def _address(context: Any, builder: Any, signature: Any, values: Any, pointer_type: Any) -> Any:
    """Of the element that the first two arguments name, in a struct's field or a flat array."""
    data, index = values[:2]
    if isinstance(signature.args[0], types.Array):
        data = context.make_array(signature.args[0])(context, builder, data).data
    return builder.bitcast(builder.gep(data, [index]), pointer_type)


def _spread(context: Any, builder: Any, value: Any, given: Any, lanes: Lanes) -> Any:
    """A vector as it is, or a number in every lane."""
    if isinstance(given, Lanes):
        return value
    empty = context.get_value_type(lanes)(ir.Undefined)
    index = ir.IntType(32)
    first = builder.insert_element(
        empty, context.cast(builder, value, given, lanes.dtype), index(0)
    )
    return builder.shuffle_vector(first, empty, ir.VectorType(index, LANES)([0] * LANES))


def _operands(context: Any, builder: Any, signature: Any, values: Any) -> list[Any]:
    pairs = zip(values, signature.args, strict=True)
    return [_spread(context, builder, value, kind, signature.args[0]) for value, kind in pairs]


def _is_above(builder: Any, lanes: Lanes, left: Any, right: Any) -> Any:
    return (builder.fcmp_ordered if lanes.is_real else builder.icmp_signed)(">", left, right)


def _call(builder: Any, name: str, result: Any, *values: Any, **options: Any) -> Any:
    kind = ir.FunctionType(result, [value.type for value in values])
    return builder.call(
        cgutils.get_or_insert_function(builder.module, kind, name), values, **options
    )


@intrinsic
def load(_: Any, pointer: Any, index: Any) -> Any:
    """`pointer[index : index + LANES]`."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        vector = context.get_value_type(signature.return_type)
        address = _address(context, builder, signature, values, vector.as_pointer())
        return builder.load(address, align=pointer.dtype.bitwidth // 8)

    return Lanes(pointer.dtype)(pointer, types.int64), generate


@intrinsic
def store(_: Any, pointer: Any, index: Any, lanes: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        address = _address(context, builder, signature, values, values[2].type.as_pointer())
        builder.store(values[2], address, align=pointer.dtype.bitwidth // 8)

    return types.void(pointer, types.int64, Lanes(pointer.dtype)), generate


@intrinsic
def prefetch(_: Any, pointer: Any, index: Any) -> Any:
    """Start to bring `pointer[index]` into the cache."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        address = _address(context, builder, signature, values, cgutils.voidptr_t)
        for_reading, to_every_level, as_data = map(ir.IntType(32), (0, 3, 1))
        _call(
            builder,
            "llvm.prefetch.p0",
            ir.VoidType(),
            address,
            for_reading,
            to_every_level,
            as_data,
        )

    return types.void(pointer, types.int64), generate


@intrinsic
def splat(_: Any, number: Any) -> Any:
    """The number in every lane."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return _spread(context, builder, values[0], number, signature.return_type)

    return Lanes(number)(number), generate


@intrinsic
def choose_above(_: Any, left: Any, right: Any, chosen: Any, otherwise: Any) -> Any:
    """In each lane, `chosen if left > right else otherwise`. All but `left` may be numbers."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        first, second, *choices = _operands(context, builder, signature, values)
        return builder.select(_is_above(builder, left, first, second), *choices)

    return left(left, right, chosen, otherwise), generate


@intrinsic
def bits_above(_: Any, left: Any, right: Any) -> Any:
    """An integer with a bit set for each lane where `left > right`."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        mask = _is_above(builder, left, *_operands(context, builder, signature, values))
        return builder.zext(builder.bitcast(mask, ir.IntType(LANES)), ir.IntType(64))

    return types.int64(left, right), generate


@intrinsic
def choose(_: Any, bits: Any, chosen: Any, otherwise: Any) -> Any:
    """The lanes of `chosen` whose bit is set, and elsewhere `otherwise`, which may be a number."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        mask = builder.trunc(values[0], ir.IntType(LANES))
        mask = builder.bitcast(mask, ir.VectorType(ir.IntType(1), LANES))
        others = _spread(context, builder, values[2], otherwise, chosen)
        return builder.select(mask, values[1], others)

    return chosen(types.int64, chosen, otherwise), generate


@inlined
def keep(lanes: Any, bits: int) -> Any:
    """The lanes whose bit is set, and zero in the others."""
    return choose(bits, lanes, 0.0)


@inlined
def bits_between(first: int, end: int) -> int:
    """A bit for each lane in [first, end), where first <= end. Both may lie outside the lanes."""
    return (1 << min(max(end, 0), LANES)) - (1 << min(max(first, 0), LANES))


def _conversion(dtype: Any) -> Any:
    def convert(_: Any, lanes: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            resize = builder.fpext if dtype == types.float64 else builder.fptrunc
            build = resize if lanes.is_real else builder.sitofp
            if dtype == types.int16:
                build = builder.fptosi
            return build(values[0], context.get_value_type(signature.return_type))

        return Lanes(dtype)(lanes), generate

    return intrinsic(convert)


narrow = _conversion(types.float32)
"""Doubles or integers in single precision."""
widen = _conversion(types.float64)
shorten = _conversion(types.int16)
"""Reals that fit in 16 bits, rounded towards zero."""


@intrinsic
def running_sums(_: Any, lanes: Any, earlier: Any) -> Any:
    """Each lane plus all before it, and plus the last of the `earlier` lanes."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        sums, zeros = values[0], values[0].type(None)
        order = ir.VectorType(ir.IntType(32), LANES)
        for step in (1 << shift for shift in range(LANES.bit_length() - 1)):
            shifted = order(list(range(LANES - step, 2 * LANES - step)))
            sums = builder.fadd(sums, builder.shuffle_vector(zeros, sums, shifted))
        last = builder.shuffle_vector(values[1], zeros, order([LANES - 1] * LANES))
        return builder.fadd(sums, last)

    return lanes(lanes, lanes), generate


@intrinsic
def magnitude(_: Any, lanes: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return _call(builder, f"llvm.fabs.v{LANES}f{lanes.dtype.bitwidth}", values[0].type, *values)

    return lanes(lanes), generate


@intrinsic
def multiply_add(_: Any, lanes: Any, factor: Any, addend: Any) -> Any:
    """`lanes * factor + addend`, in one step where the processor has it. Those may be numbers."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        name = f"llvm.fmuladd.v{LANES}f{lanes.dtype.bitwidth}"
        return _call(builder, name, values[0].type, *_operands(context, builder, signature, values))

    return lanes(lanes, factor, addend), generate


@intrinsic
def count_bits(_: Any, bits: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.ctpop(values[0])

    return types.int64(types.int64), generate


@inlined
def first_bit(bits: int) -> int:
    return count_bits((bits & -bits) - 1)


def _reduction(integer_name: str, real_name: str) -> Any:
    def reduce(_: Any, lanes: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            element, bits = values[0].type.element, lanes.dtype.bitwidth
            if not lanes.is_real:
                name = f"llvm.vector.reduce.{integer_name}.v{LANES}i{bits}"
                return _call(builder, name, element, values[0])
            name = f"llvm.vector.reduce.{real_name}.v{LANES}f{bits}"
            start = [element(-0.0)] if real_name == "fadd" else []
            return _call(builder, name, element, *start, values[0], fastmath=("reassoc", "nnan"))

        return lanes.dtype(lanes), generate

    return intrinsic(reduce)


lane_sum = _reduction("add", "fadd")
lane_min = _reduction("smin", "fmin")
lane_max = _reduction("smax", "fmax")


def _elementwise(function: Any, build: Callable[[Any, Lanes, Any, Any], Any]) -> None:
    """Let a Python operator take lanes on the left, and lanes or a number on the right."""

    @infer_global(function)
    class Typing(AbstractTemplate):
        key = function

        def generic(self, kinds: Any, keywords: Any) -> Any:
            return kinds[0](*kinds) if isinstance(kinds[0], Lanes) else None

    @lower_builtin(function, Lanes, types.Any)
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return build(builder, signature.args[0], *_operands(context, builder, signature, values))


def _arithmetic(name: str) -> Callable[[Any, Lanes, Any, Any], Any]:
    return lambda builder, lanes, a, b: getattr(builder, "f" * lanes.is_real + name)(a, b)


for _name in ("add", "sub", "mul"):
    _elementwise(getattr(operator, _name), _arithmetic(_name))
    _elementwise(getattr(operator, f"i{_name}"), _arithmetic(_name))
_elementwise(operator.truediv, _arithmetic("div"))
_elementwise(operator.and_, _arithmetic("and_"))
_elementwise(
    max, lambda builder, lanes, a, b: builder.select(_is_above(builder, lanes, a, b), a, b)
)
_elementwise(
    min, lambda builder, lanes, a, b: builder.select(_is_above(builder, lanes, b, a), a, b)
)
