"""Eight float32 values at once, as generic LLVM vectors that any processor can run."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model

WIDTH = 8
_I32 = ir.IntType(32)
_FLOATS = ir.VectorType(ir.FloatType(), WIDTH)
_INTS = ir.VectorType(_I32, WIDTH)
_ZEROS = ir.Constant(_FLOATS, None)


class _Lanes(types.Type):
    def __init__(self) -> None:
        super().__init__(name="Lanes")


@register_model(_Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _FLOATS)


_LANES = _Lanes()


def _shuffle(builder: Any, first: Any, second: Any, order: list[int]) -> Any:
    return builder.shuffle_vector(first, second, ir.Constant(_INTS, order))


def _each(value: int) -> Any:
    return ir.Constant(_INTS, [value] * WIDTH)


def _vector(read: Any, builder: Any) -> Any:
    result = _each(0)
    for lane in map(_I32, range(WIDTH)):
        result = builder.insert_element(result, read(lane), lane)
    return result


@intrinsic
def unvisited_weights(_: Any, weights: Any, cities: Any, unvisited: Any) -> Any:
    """weights[i] where the bit for cities[i] is set, else zero. Words count bits from the top."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        weights, cities, words = (
            context.make_array(kind)(context, builder, value)
            for kind, value in zip(signature.args, args, strict=True)
        )

        def whole(array: Any) -> Any:
            return builder.load(builder.bitcast(array.data, _INTS.as_pointer()), align=4)

        def word_in_memory(lane: Any) -> Any:
            index = builder.lshr(builder.load(builder.gep(cities.data, [lane])), _I32(5))
            return builder.load(builder.gep(words.data, [builder.zext(index, ir.IntType(64))]))

        def word_in_register(lane: Any) -> Any:
            return builder.extract_element(table, builder.extract_element(indices, lane))

        found = cgutils.alloca_once(builder, _INTS)
        fits = builder.icmp_signed("==", words.nitems, words.nitems.type(WIDTH))
        with builder.if_else(fits) as (few_cities, many_cities):
            with few_cities:  # Up to 256 cities: one permutation instruction, where there is one.
                table, indices = whole(words), builder.lshr(whole(cities), _each(5))
                builder.store(_vector(word_in_register, builder), found)
            with many_cities:
                builder.store(_vector(word_in_memory, builder), found)
        signs = builder.shl(builder.load(found), builder.and_(whole(cities), _each(31)))
        masked = builder.and_(whole(weights), builder.ashr(signs, _each(31)))
        return builder.bitcast(masked, _FLOATS)

    return _LANES(weights, cities, unvisited), emit


@intrinsic
def top_key(_: Any, lanes: Any) -> Any:
    """The largest lane as an integer: its bits, the last three replaced by 7 − its index.

    No lane is negative, so their bits order like integers. Ties go to the lowest index.
    """

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        value = builder.or_(builder.bitcast(args[0], _INTS), _each(7))
        value = builder.xor(value, ir.Constant(_INTS, list(range(WIDTH))))
        for span in (4, 2, 1):
            other = _shuffle(builder, value, value, [lane ^ span for lane in range(WIDTH)])
            value = builder.select(builder.icmp_signed(">", value, other), value, other)
        return builder.zext(builder.extract_element(value, _I32(0)), ir.IntType(64))

    return types.int64(lanes), emit


@intrinsic
def key_of(_: Any, weight: Any) -> Any:
    """The lowest key that a lane of this weight can have."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.zext(builder.and_(builder.bitcast(args[0], _I32), _I32(~7)), ir.IntType(64))

    return types.int64(types.float32), emit


@intrinsic
def load(_: Any, array: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        data = context.make_array(signature.args[0])(context, builder, args[0]).data
        return builder.load(builder.bitcast(data, _FLOATS.as_pointer()), align=4)

    return _LANES(array), emit


@intrinsic
def store(_: Any, lanes: Any, array: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        data = context.make_array(signature.args[1])(context, builder, args[1]).data
        builder.store(args[0], builder.bitcast(data, _FLOATS.as_pointer()), align=4)
        return context.get_dummy_value()

    return types.none(lanes, array), emit


@intrinsic
def running_sum(_: Any, lanes: Any) -> Any:
    """Each lane plus all before it, give or take rounding."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        value, zero = args[0], WIDTH
        for order in (
            [zero, 0, zero, 2, zero, 4, zero, 6],
            [zero, zero, 1, 1, zero, zero, 5, 5],
            [zero, zero, zero, zero, 3, 3, 3, 3],
        ):
            value = builder.fadd(value, _shuffle(builder, value, _ZEROS, order))
        return value

    return _LANES(lanes), emit


@intrinsic
def last(_: Any, lanes: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.extract_element(args[0], _I32(WIDTH - 1))

    return types.float32(lanes), emit


@intrinsic
def above(_: Any, lanes: Any, limit: Any) -> Any:
    """One bit for each lane that is greater than the limit."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        single = builder.insert_element(_ZEROS, args[1], _I32(0))
        flags = builder.fcmp_ordered(">", args[0], _shuffle(builder, single, _ZEROS, [0] * WIDTH))
        return builder.zext(builder.bitcast(flags, ir.IntType(WIDTH)), ir.IntType(64))

    return types.int64(lanes, types.float32), emit


@intrinsic
def first(_: Any, bits: Any) -> Any:
    """The lowest lane in a set of bits that is not empty."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.cttz(args[0], ir.IntType(1)(1))

    return types.int64(types.int64), emit


@intrinsic
def either(_: Any, condition: Any, yes: Any, no: Any) -> Any:
    """`yes if condition else no`, for a condition too random to be worth a branch."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        choice = builder.select(*args)
        choice.set_metadata("unpredictable", builder.module.add_metadata([]))
        return choice

    return yes(types.boolean, yes, yes), emit


@intrinsic
def likely(_: Any, condition: Any) -> Any:
    """Keeps the registers for the path on which the condition holds."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        bit = ir.IntType(1)
        expect = builder.module.declare_intrinsic(
            "llvm.expect", [bit], ir.FunctionType(bit, [bit] * 2)
        )
        return builder.call(expect, [args[0], bit(1)])

    return types.boolean(types.boolean), emit


@intrinsic
def prefetch(_: Any, record: Any) -> Any:
    """Start loading a record into the cache."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        start = builder.bitcast(args[0], cgutils.voidptr_t)
        kind = ir.FunctionType(ir.VoidType(), [start.type, _I32, _I32, _I32])
        fetch = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        for offset in range(0, signature.args[0].size, 64):
            builder.call(fetch, [builder.gep(start, [_I32(offset)]), _I32(0), _I32(3), _I32(1)])
        return context.get_dummy_value()

    return types.none(record), emit
