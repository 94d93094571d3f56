"""Eight float32 values at once, as generic LLVM vectors that any processor can run.

In a kernel, `+`, `-` and `*` work lane by lane, and a float32 on the right stands for eight copies
of itself. `<`, `>` and `>=` give a flag for each lane, and `&` combines flags.

Each intrinsic emits the LLVM code for one call. Kernels leave out its first argument.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from optuna_psoacs.acs.hints import Call, plain
from optuna_psoacs.acs.jit import inline
from optuna_psoacs.acs.structs import float32, int64, item_address, uint64

WIDTH = 8
WORD = 32  # A lane has so many bits.
ZERO = float32(0.0)
# These define Knuth's 64-bit linear congruential generator. Only its highest bits are used.
_MULTIPLIER, _INCREMENT = 6364136223846793005, 1442695040888963407
_FLOAT_BITS = 24  # A float32 holds so many.

_I32, _I64, _F32 = ir.IntType(32), ir.IntType(64), ir.FloatType()
_FLOATS, _INTS = ir.VectorType(_F32, WIDTH), ir.VectorType(_I32, WIDTH)


class Lanes(types.Type):
    """WIDTH float32 values."""


class Flags(types.Type):
    """WIDTH bools."""


_LANES, _FLAGS = Lanes("Lanes"), Flags("Flags")


@register_model(Lanes)
@register_model(Flags)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Lanes | Flags) -> None:
        item = _F32 if isinstance(kind, Lanes) else cgutils.bool_t
        super().__init__(manager, kind, ir.VectorType(item, WIDTH))


def _each(value: float, kind: ir.Type = _I32) -> ir.Value:
    return ir.Constant(ir.VectorType(kind, WIDTH), [value] * WIDTH)


def _shuffle(builder: ir.IRBuilder, lanes: ir.Value, order: list[int]) -> ir.Value:
    """Lane i comes from lane order[i], or is zero where that is WIDTH."""
    return builder.shuffle_vector(lanes, ir.Constant(lanes.type, None), ir.Constant(_INTS, order))


def _spread(builder: ir.IRBuilder, value: ir.Value) -> ir.Value:
    if isinstance(value.type, ir.VectorType):
        return value
    single = builder.insert_element(_each(0, value.type), value, _I32(0))
    return _shuffle(builder, single, [0] * WIDTH)


def _collect(builder: ir.IRBuilder, kind: ir.Type, value_of: Callable[..., ir.Value]) -> ir.Value:
    result = _each(0, kind)
    for lane in map(_I32, range(WIDTH)):
        result = builder.insert_element(result, value_of(lane), lane)
    return result


def _as_bits(builder: ir.IRBuilder, flags: ir.Value) -> ir.Value:
    return builder.zext(builder.bitcast(flags, ir.IntType(WIDTH)), _I64)


def _read(builder: ir.IRBuilder, address: ir.Value, kind: ir.Type) -> ir.Value:
    return builder.load(builder.bitcast(address, kind.as_pointer()), align=1)


def _write(builder: ir.IRBuilder, address: ir.Value, value: ir.Value) -> None:
    builder.store(value, builder.bitcast(address, value.type.as_pointer()), align=1)


# These work lane by lane.


def _define(operation: Any, kind: types.Type, result: types.Type, emit: Callable[..., Any]) -> None:
    def typer(left: types.Type, right: types.Type) -> types.Type | None:
        return result if left == kind and right in (kind, types.float32) else None

    type_callable(operation)(lambda _: typer)
    lower_builtin(operation, kind, types.Any)(plain(lambda b, x, y: emit(b, x, _spread(b, y))))


_define(operator.add, _LANES, _LANES, ir.IRBuilder.fadd)
_define(operator.sub, _LANES, _LANES, ir.IRBuilder.fsub)
_define(operator.mul, _LANES, _LANES, ir.IRBuilder.fmul)
_define(operator.lt, _LANES, _FLAGS, lambda b, x, y: b.fcmp_ordered("<", x, y))
_define(operator.gt, _LANES, _FLAGS, lambda b, x, y: b.fcmp_ordered(">", x, y))
_define(operator.ge, _LANES, _FLAGS, lambda b, x, y: b.fcmp_ordered(">=", x, y))
_define(operator.and_, _FLAGS, _FLAGS, ir.IRBuilder.and_)


@intrinsic
def spread(_: Any, value: types.Type) -> Call:
    """The same value in every lane."""
    return _LANES(types.float32), plain(_spread)


@intrinsic
def maximum(_: Any, one: Lanes, other: Lanes) -> Call:
    return _LANES(one, other), plain(lambda b, x, y: b.select(b.fcmp_ordered(">", x, y), x, y))


@intrinsic
def minimum(_: Any, one: Lanes, other: Lanes) -> Call:
    return _LANES(one, other), plain(lambda b, x, y: b.select(b.fcmp_ordered("<", x, y), x, y))


@intrinsic
def where(_: Any, flags: Flags, yes: types.Type, no: types.Type) -> Call:
    """`yes` in the flagged lanes and `no` in the others. Either may be a single number."""
    kinds = [kind if kind == _LANES else types.float32 for kind in (yes, no)]
    emit = plain(lambda b, flags, x, y: b.select(flags, _spread(b, x), _spread(b, y)))
    return _LANES(flags, *kinds), emit


@intrinsic
def random(_: Any, generators: types.Type) -> Call:
    """Uniform from 0 to just below 1. Each lane has its own uint64 in the table."""

    def emit(builder: ir.IRBuilder, table: ir.Value) -> ir.Value:
        state = _read(builder, table, ir.VectorType(_I64, WIDTH))
        state = builder.add(builder.mul(state, _each(_MULTIPLIER, _I64)), _each(_INCREMENT, _I64))
        _write(builder, table, state)
        highest = builder.trunc(builder.lshr(state, _each(64 - _FLOAT_BITS, _I64)), _INTS)
        return builder.fmul(builder.sitofp(highest, _FLOATS), _each(2.0**-_FLOAT_BITS, _F32))

    return _LANES(generators), plain(emit)


@inline
def random_share(owner: Any) -> float32:
    """One such number, from a struct that has the generator's state in its field `generator`."""
    owner.generator = owner.generator * uint64(_MULTIPLIER) + uint64(_INCREMENT)
    highest_bits = int64(owner.generator >> uint64(64 - _FLOAT_BITS))
    return float32(highest_bits) * float32(2.0**-_FLOAT_BITS)


# These read and write tables.


@intrinsic
def load(_: Any, table: types.Type, start: types.Type) -> Call:
    """The values from table[start] on. Whole numbers are exact below 2^24."""

    def emit(builder: ir.IRBuilder, *place: ir.Value) -> ir.Value:
        address = item_address(builder, table, *place)
        if table.item == types.float32:
            return _read(builder, address, _FLOATS)
        return builder.sitofp(_read(builder, address, _INTS), _FLOATS)

    return _LANES(table, types.int64), plain(emit)


@intrinsic
def store(_: Any, lanes: Lanes, table: types.Type, start: types.Type) -> Call:
    def emit(builder: ir.IRBuilder, values: ir.Value, *place: ir.Value) -> None:
        values = values if table.item == types.float32 else builder.fptosi(values, _INTS)
        _write(builder, item_address(builder, table, *place), values)

    return types.none(lanes, table, types.int64), plain(emit)


@intrinsic
def gather(_: Any, table: types.Type, indices: types.Type, start: types.Type) -> Call:
    """Lane i is table[indices[start + i]]. A table of bools gives flags."""
    of_bools = table.item == types.boolean
    item = cgutils.int8_t if of_bools else _F32

    def emit(builder: ir.IRBuilder, values: ir.Value, *place: ir.Value) -> ir.Value:
        first = item_address(builder, indices, *place)

        def value_of(lane: ir.Value) -> ir.Value:
            index = _read(builder, item_address(builder, indices, first, lane), _I32)
            address = item_address(builder, table, values, builder.zext(index, _I64))
            return _read(builder, address, item)

        found = _collect(builder, item, value_of)
        return builder.icmp_signed(">", found, _each(0, item)) if of_bools else found

    return (_FLAGS if of_bools else _LANES)(table, indices, types.int64), plain(emit)


@intrinsic
def bits_at(_: Any, words: types.Type, indices: types.Type, start: types.Type) -> Call:
    """Lane i is bit number indices[start + i] of WIDTH words, counted from each word's highest."""

    def emit(builder: ir.IRBuilder, words: ir.Value, *place: ir.Value) -> ir.Value:
        numbers = _read(builder, item_address(builder, indices, *place), _INTS)
        whole, which = _read(builder, words, _INTS), builder.udiv(numbers, _each(WORD))
        pick = builder.extract_element  # Most processors do all eight picks in one instruction.
        found = _collect(builder, _I32, lambda lane: pick(whole, pick(which, lane)))
        # Shifting a word left by the bit's place in it makes that bit the sign.
        signs = builder.shl(found, builder.urem(numbers, _each(WORD)))
        return builder.icmp_signed("<", signs, _each(0))

    return _FLAGS(words, indices, types.int64), plain(emit)


@intrinsic
def equal(_: Any, cities: types.Type, start: types.Type, city: types.Type) -> Call:
    """Flags the lanes i in which cities[start + i] is this city."""

    def emit(builder: ir.IRBuilder, table: ir.Value, start: ir.Value, city: ir.Value) -> ir.Value:
        found = _read(builder, item_address(builder, cities, table, start), _INTS)
        return builder.icmp_unsigned("==", found, _spread(builder, builder.trunc(city, _I32)))

    return _FLAGS(cities, types.int64, types.int64), plain(emit)


@intrinsic
def transposed(_: Any, table: types.Type, start: types.Type) -> Call:
    """A copy of the WIDTH rows from table[start] on, with rows and columns swapped.

    The copy lasts until the calling function returns.
    """
    halves = [0, 1, 2, 3, 8, 9, 10, 11], [4, 5, 6, 7, 12, 13, 14, 15]
    even_and_odd = [0, 2, 8, 10, 4, 6, 12, 14], [1, 3, 9, 11, 5, 7, 13, 15]

    def emit(builder: ir.IRBuilder, *place: ir.Value) -> ir.Value:
        first = builder.bitcast(item_address(builder, table, *place), _FLOATS.as_pointer())
        rows = [_read(builder, builder.gep(first, [_I32(row)]), _FLOATS) for row in range(WIDTH)]
        # Each round mixes the rows in pairs, in a way that x86 does with one instruction a row.
        for apart, orders in ((4, halves), (1, even_and_odd), (2, even_and_odd)):
            for row in (row for row in range(WIDTH) if not row & apart):
                rows[row], rows[row + apart] = [
                    builder.shuffle_vector(rows[row], rows[row + apart], ir.Constant(_INTS, order))
                    for order in orders
                ]
        copy = cgutils.alloca_once(builder, ir.ArrayType(_FLOATS, WIDTH))
        for number, row in enumerate(rows):
            builder.store(row, builder.gep(copy, [_I32(0), _I32(number)]))
        return builder.bitcast(copy, cgutils.voidptr_t)

    return table(table, types.int64), plain(emit)


# These work across the lanes.


@intrinsic
def at(_: Any, lanes: Lanes, lane: types.Type) -> Call:
    """One lane's value."""
    return types.float32(lanes, types.int64), plain(ir.IRBuilder.extract_element)


@intrinsic
def last(_: Any, lanes: Lanes) -> Call:
    """The last lane's value, in every lane."""
    return _LANES(lanes), plain(lambda b, value: _shuffle(b, value, [WIDTH - 1] * WIDTH))


@intrinsic
def largest(_: Any, lanes: Lanes) -> Call:
    """The largest value, in every lane. None may be negative."""

    def emit(builder: ir.IRBuilder, lanes: ir.Value) -> ir.Value:
        # Such floats order as their bits do, and integers are quicker to compare.
        value = builder.bitcast(lanes, _INTS)
        for apart in (4, 2, 1):
            other = _shuffle(builder, value, [lane ^ apart for lane in range(WIDTH)])
            value = builder.select(builder.icmp_signed(">", value, other), value, other)
        return builder.bitcast(value, _FLOATS)

    return _LANES(lanes), plain(emit)


@intrinsic
def running_sum(_: Any, lanes: Lanes) -> Call:
    """Each lane plus all before it, give or take rounding."""

    def emit(builder: ir.IRBuilder, value: ir.Value) -> ir.Value:
        zero = WIDTH
        for order in (  # Sum up within pairs of lanes, then within fours, then all eight.
            [zero, 0, zero, 2, zero, 4, zero, 6],
            [zero, zero, 1, 1, zero, zero, 5, 5],
            [zero, zero, zero, zero, 3, 3, 3, 3],
        ):
            value = builder.fadd(value, _shuffle(builder, value, order))
        return value

    return _LANES(lanes), plain(emit)


@intrinsic
def any_of(_: Any, flags: Flags) -> Call:
    return types.boolean(flags), plain(lambda b, x: b.icmp_unsigned("!=", _as_bits(b, x), _I64(0)))


@intrinsic
def first(_: Any, flags: Flags) -> Call:
    """The lowest flagged lane, or WIDTH if there is none."""

    def emit(builder: ir.IRBuilder, flags: ir.Value) -> ir.Value:
        bits = builder.or_(_as_bits(builder, flags), _I64(1 << WIDTH))
        return builder.cttz(bits, cgutils.true_bit)

    return types.int64(flags), plain(emit)


@intrinsic
def bits(_: Any, flags: Flags) -> Call:
    """An int whose bit i is the flag of lane i."""
    return types.int64(flags), plain(_as_bits)


@intrinsic
def lowest_bit(_: Any, bits: types.Type) -> Call:
    """The number of the lowest bit that is set in an int other than 0."""
    return types.int64(types.int64), plain(lambda b, x: b.cttz(x, cgutils.true_bit))
