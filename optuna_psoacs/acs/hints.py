"""Hints to the compiler and the processor. None of them changes a result.

Each function here emits the LLVM code for one call. Kernels leave out its first argument.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from optuna_psoacs.acs.structs import item_address

Emit = Callable[[Any, ir.IRBuilder, Any, Any], ir.Value]
Call = tuple[Any, Emit]  # This is a Numba signature, and what emits the code for it.


def plain(emit: Callable[..., ir.Value | None]) -> Emit:
    """For code that needs only the builder and the call's arguments."""

    def in_full(context: Any, builder: ir.IRBuilder, signature: Any, args: Any) -> ir.Value:
        result = emit(builder, *args)
        return context.get_dummy_value() if result is None else result

    return in_full


@intrinsic
def either(_: Any, condition: types.Type, yes: types.Type, no: types.Type) -> Call:
    """`yes if condition else no`, for a condition too random to be worth a branch."""

    def emit(builder: ir.IRBuilder, *args: ir.Value) -> ir.Value:
        choice = builder.select(*args)
        choice.set_metadata("unpredictable", builder.module.add_metadata([]))
        return choice

    return yes(types.boolean, yes, yes), plain(emit)


@intrinsic
def likely(_: Any, condition: types.Type) -> Call:
    """The condition. The path on which it holds gets the registers."""

    def emit(builder: ir.IRBuilder, condition: ir.Value) -> ir.Value:
        bit = condition.type
        kind = ir.FunctionType(bit, [bit, bit])
        expect = builder.module.declare_intrinsic("llvm.expect", [bit], kind)
        return builder.call(expect, [condition, cgutils.true_bit])

    return types.boolean(types.boolean), plain(emit)


@intrinsic
def prefetch(_: Any, table: types.Type, index: types.Type) -> Call:
    """Start loading table[index] into the processor's cache."""

    def emit(builder: ir.IRBuilder, *place: ir.Value) -> None:
        address, number = item_address(builder, table, *place), cgutils.int32_t
        kind = ir.FunctionType(ir.VoidType(), [address.type, number, number, number])
        fetch = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        to_read, keep_close, is_data = number(0), number(3), number(1)
        builder.call(fetch, [address, to_read, keep_close, is_data])

    return types.none(table, types.int64), plain(emit)


@intrinsic
def keep_apart(_: Any) -> Call:
    """The calling `routine` is not copied into its callers, which keeps compiling short."""

    def emit(builder: ir.IRBuilder) -> None:
        builder.function.attributes.discard("alwaysinline")  # An `inline` caller passes it on.
        builder.function.attributes.add("noinline")

    return types.none(), plain(emit)
