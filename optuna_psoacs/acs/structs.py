"""Structs and tables that Python and the kernels share, and that both read in the same way.

A C struct is declared as a class with annotated fields. A kernel gets only its address.
A tuple of NumPy arrays would do the same job, but Numba passes seven or more values for each array
to each function, which takes far longer to compile and leaves a kernel short of registers.

In a kernel, a table has no length, no bounds check and no negative indices. Each uint32 is read as
a plain int, so that a function is compiled for one kind of integer only. For the same reason
kernels pass a constant as `int64(0)`: Numba would compile the callee once more for a literal 0.
"""

import operator
import typing
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Generic, NamedTuple, Self, TypeVar

import numba
import numpy as np
from llvmlite import ir
from numba import extending, types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate

# These are the types of fields, and casts in kernels. To the type checker they are plain numbers.
if TYPE_CHECKING:
    float32 = float
    int64 = int
    uint32 = int
    uint64 = int
else:
    float32, int64, uint32, uint64 = np.float32, np.int64, np.uint32, np.uint64

_Item = TypeVar("_Item")
_CACHE_LINE = 64
_BYTES = ir.IntType(8).as_pointer()


class Table(Generic[_Item]):
    """The annotation of a field that points to an array. In Python it gives the NumPy array."""

    if TYPE_CHECKING:

        def __getitem__(self, index: int) -> _Item: ...
        def __setitem__(self, index: int, value: _Item) -> None: ...
        def __array__(self) -> np.ndarray: ...


Fixed = Annotated[_Item, "fixed"]  # No kernel changes such a field, and LLVM relies on that.


class _Field(NamedTuple):
    kind: types.Type
    stored_as: np.dtype
    fixed: bool  # Only Python sets it.
    embedded: bool  # The table lies in the struct itself.


class Struct:
    """Fields are numbers, tables or other structs. Those that are not given start as zero.

    `Annotated[Table[float32], 8]` is a table of eight that lies in the struct itself.
    """

    dtype: ClassVar[np.dtype]  # In an array of such structs, a pointer is an address.
    _type: ClassVar["_StructType"]
    _fields: ClassVar[dict[str, _Field]]
    _memory: np.ndarray

    def __init_subclass__(cls) -> None:
        cls._type = _StructType(cls)
        cls._fields = {name: _field_for(hint) for name, hint in cls.__annotations__.items()}
        cls.dtype = np.dtype([(name, f.stored_as) for name, f in cls._fields.items()], align=True)

    def __init__(self, **fields: Any) -> None:
        memory = aligned_zeros(1, self.dtype)
        vars(self).update(_memory=memory, _address=memory.ctypes.data)
        self.update(**fields)

    def update(self, **fields: Any) -> None:
        for name, value in fields.items():
            setattr(self, name, value)

    def copy(self) -> Self:
        """A struct with the same numbers, which shares this one's tables."""
        twin = type(self)()
        twin._memory[:] = self._memory
        vars(twin).update({name: kept for name, kept in vars(self).items() if name in self._fields})
        return twin

    if not TYPE_CHECKING:  # The type checker knows the fields from their annotations.

        def __getattr__(self, name):
            if name not in self._fields:
                raise AttributeError(name)
            value = self._memory[name]
            return value[0] if self._fields[name].embedded else value.item()

        def __setattr__(self, name, value):
            field = self._fields[name]
            if _is_pointer(field.kind) and not field.embedded:
                vars(self)[name] = value  # This keeps it alive.
                value = value._address if isinstance(value, Struct) else _address(value, field.kind)
            self._memory[name] = value


def _address(array: np.ndarray, kind: "_TableType") -> int:
    if array.dtype != kind.dtype or not array.flags.c_contiguous:
        raise TypeError(f"a {kind} must be a contiguous array of {kind.dtype}")
    return array.ctypes.data


def aligned_zeros(count: int, dtype: np.dtype | type) -> np.ndarray:
    """An array that starts on a cache line, so that no vector in it straddles two."""
    size = count * np.dtype(dtype).itemsize
    raw = np.zeros(size + _CACHE_LINE, np.uint8)
    start = -raw.ctypes.data % _CACHE_LINE
    return raw[start : start + size].view(dtype)


def row_addresses(array: np.ndarray) -> np.ndarray:
    """For a table field in an array of structs: each struct gets one row of this array."""
    return array.ctypes.data + array.strides[0] * np.arange(len(array))


# The rest teaches Numba the two types. Both are plain pointers.


class _StructType(types.Type):
    def __init__(self, struct: type[Struct]) -> None:
        self.struct = struct
        super().__init__(f"{struct.__module__}.{struct.__name__}")


class _TableType(types.Type):
    def __init__(self, item: types.Type) -> None:
        self.item = item
        self.dtype = item.struct.dtype if isinstance(item, _StructType) else np.dtype(item.name)
        super().__init__(f"Table[{item}]")


extending.register_model(_StructType)(extending.models.OpaqueModel)
extending.register_model(_TableType)(extending.models.OpaqueModel)
extending.typeof_impl.register(Struct)(lambda struct, _: struct._type)


def _numba_type(hint: Any) -> types.Type:
    if typing.get_origin(hint) is Table:
        return _TableType(_numba_type(*typing.get_args(hint)))
    if issubclass(hint, Struct):
        return hint._type
    return numba.from_dtype(np.dtype(np.int64 if hint is int else hint))


def _field_for(hint: Any) -> _Field:
    hint, note = typing.get_args(hint) if typing.get_origin(hint) is Annotated else (hint, None)
    kind = _numba_type(hint)
    if isinstance(note, int):
        return _Field(kind, np.dtype((kind.dtype, note)), fixed=True, embedded=True)
    stored_as = np.dtype(np.uintp if _is_pointer(kind) else kind.name)
    return _Field(kind, stored_as, note == "fixed" or isinstance(kind, _TableType), embedded=False)


def _is_pointer(kind: types.Type) -> bool:
    return isinstance(kind, _StructType | _TableType)


def _as_read(kind: types.Type) -> types.Type:
    return types.int64 if kind == types.uint32 else kind


def _typed(context: Any, builder: ir.IRBuilder, address: ir.Value, kind: types.Type) -> ir.Value:
    return builder.bitcast(address, context.get_data_type(kind).as_pointer())


def _load(
    context: Any, builder: ir.IRBuilder, address: ir.Value, kind: types.Type, fixed: bool
) -> ir.Value:
    stored = builder.load(_typed(context, builder, address, kind))
    if fixed:
        stored.set_metadata("invariant.load", builder.module.add_metadata([]))
    value = context.data_model_manager[kind].from_data(builder, stored)
    return context.cast(builder, value, kind, _as_read(kind))


def _field_address(builder: ir.IRBuilder, kind: Any, struct: ir.Value, name: str) -> ir.Value:
    _, offset = kind.struct.dtype.fields[name]
    return builder.gep(struct, [ir.IntType(64)(offset)], inbounds=True)


def item_address(builder: ir.IRBuilder, kind: Any, table: ir.Value, index: ir.Value) -> ir.Value:
    """For intrinsics that take a table."""
    items = builder.bitcast(table, ir.ArrayType(ir.IntType(8), kind.dtype.itemsize).as_pointer())
    return builder.bitcast(builder.gep(items, [index], inbounds=True), _BYTES)


@extending.unbox(_StructType)
def _unbox(kind: _StructType, struct: ir.Value, c: Any) -> Any:
    number = c.pyapi.object_getattr_string(struct, "_address")
    address = c.pyapi.long_as_voidptr(number)
    c.pyapi.decref(number)
    return extending.NativeValue(address)


@extending.infer_getattr
class _Fields(AttributeTemplate):
    key = _StructType

    def generic_resolve(self, kind: _StructType, name: str) -> types.Type | None:
        field = kind.struct._fields.get(name)
        return None if field is None else _as_read(field.kind)


@extending.lower_getattr_generic(_StructType)
def _get_field(context: Any, builder: Any, kind: _StructType, struct: Any, name: str) -> Any:
    field, address = kind.struct._fields[name], _field_address(builder, kind, struct, name)
    return address if field.embedded else _load(context, builder, address, field.kind, field.fixed)


@extending.lower_setattr_generic(_StructType)
def _set_field(context: Any, builder: Any, signature: Any, args: Any, name: str) -> None:
    kind, given = signature.args
    field, address = kind.struct._fields[name], _field_address(builder, kind, args[0], name)
    if field.fixed:
        raise TypeError(f"a kernel cannot change {kind}.{name}")
    value = context.cast(builder, args[1], given, field.kind)
    context.pack_value(builder, field.kind, value, _typed(context, builder, address, field.kind))


@extending.type_callable(operator.getitem)
def _type_get_item(_: Any) -> Any:
    def typer(table: types.Type, index: types.Type) -> Any:
        if isinstance(table, _TableType) and isinstance(index, types.Integer):
            return _as_read(table.item)(table, types.int64)
        return None

    return typer


@extending.type_callable(operator.setitem)
def _type_set_item(_: Any) -> Any:
    def typer(table: types.Type, index: types.Type, value: types.Type) -> Any:
        if isinstance(table, _TableType) and isinstance(index, types.Integer):
            return types.none(table, types.int64, table.item)
        return None

    return typer


@extending.lower_builtin(operator.getitem, _TableType, types.int64)
def _get_item(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    table = signature.args[0]
    address = item_address(builder, table, *args)
    if isinstance(table.item, _StructType):
        return address
    return _load(context, builder, address, table.item, fixed=False)


@extending.lower_builtin(operator.setitem, _TableType, types.int64, types.Any)
def _set_item(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    table = signature.args[0]
    address = item_address(builder, table, *args[:2])
    if isinstance(table.item, _StructType):  # The value is an address, and its content is copied.
        cgutils.raw_memmove(builder, address, args[2], cgutils.intp_t(1), table.dtype.itemsize)
    else:
        context.pack_value(
            builder, table.item, args[2], _typed(context, builder, address, table.item)
        )
    return context.get_dummy_value()
