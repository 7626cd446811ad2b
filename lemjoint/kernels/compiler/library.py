"""The functions of Python, NumPy and `native` that a kernel may call."""

import ast
import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from lemjoint.kernels import native
from lemjoint.kernels.compiler import arrays, numbers, values, vectors
from lemjoint.kernels.compiler.code import Code, Value
from lemjoint.kernels.compiler.types import (
    FLOAT,
    FLOAT32,
    INT,
    NONE,
    ArrayType,
    Static,
    TupleType,
    Unsupported,
)


def length(code: Code, value: Value) -> Value:
    if isinstance(value.type, TupleType):
        return numbers.literal(len(value.type.items))
    if isinstance(value.type, Static):
        return numbers.literal(len(value.type.value))
    return arrays.shape_of(value)[0]


def _range(code: Code, *bounds: Value) -> Value:
    given = [values.converted(code, bound, INT) for bound in bounds]
    given = given if len(given) > 1 else [numbers.literal(0), *given]
    return values.tuple_of(range, [*given, numbers.literal(1)][:3])


def _extreme(better: type, code: Code, best: Value, *others: Value) -> Value:
    for other in others:
        best = numbers.select(code, numbers.compare(code, better, other, best), other, best)
    return best


def _magnitude(code: Code, value: Value) -> Value:
    return _extreme(ast.Gt, code, value, numbers.unary(code, ast.USub, value))


def _as(dtype: Any, code: Code, value: Value) -> Value:
    return numbers.widened(code, numbers.narrowed(code, value, np.dtype(dtype)), np.dtype(dtype))


def _real(name: str, code: Code, value: Value) -> Value:
    kind = FLOAT32 if value.type == FLOAT32 else FLOAT
    return Value(kind, (numbers.real(code, name, kind, numbers.cast(code, value, kind)),))


def _dtype(value: Value | None) -> np.dtype[Any]:
    if value is None:
        return np.dtype(float)
    if not isinstance(value.type, Static):
        raise Unsupported(f"expected a dtype, not {value.type}")
    return np.dtype(value.type.value)


def _shape(code: Code, shape: Value) -> list[Value]:
    return values.items_of(code, shape) if isinstance(shape.type, TupleType) else [shape]


def _new(zeroed: bool, code: Code, shape: Value, dtype: Value | None = None) -> Value:
    return arrays.allocate(code, _shape(code, shape), _dtype(dtype), zeroed)


def _like(zeroed: bool, code: Code, array: Value) -> Value:
    return arrays.allocate(code, arrays.shape_of(array), arrays.array_type(array).dtype, zeroed)


def _prefetch(code: Code, array: Value, index: Value) -> Value:
    offset = numbers.binary(code, ast.Mult, index, Value(INT, (arrays.strides_of(code, array)[0],)))
    address = code.emit(f"getelementptr i8, ptr {array.leaves[0]}, {offset.typed[0]}")
    # For reading, into every level of cache, as data.
    code.call("void", "llvm.prefetch.p0", f"ptr {address}", "i32 0", "i32 3", "i32 1")
    return Value(NONE)


def _array_at(code: Code, address: Value, shape: Value, dtype: Value) -> Value:
    lengths = [numbers.cast(code, length, INT) for length in _shape(code, shape)]
    pointer = code.emit(f"inttoptr {address.typed[0]} to ptr")
    return Value(ArrayType(_dtype(dtype), len(lengths)), (pointer, *lengths))


def _call_at(code: Code, address: Value, *arguments: Value) -> Value:
    pointer = code.emit(f"inttoptr {address.typed[0]} to ptr")
    code.do(f"call void {pointer}({', '.join(argument.typed[0] for argument in arguments)})")
    return Value(NONE)


def call_c(function: native.CFunction, code: Code, *arguments: Value) -> Value:
    typed = [argument.typed[0] for argument in arguments]
    if function.result is None:
        code.call("void", function.name, *typed)
        return Value(NONE)
    dtype = np.dtype(function.result)
    return numbers.widened(
        code, code.call(numbers.memory_type(dtype), function.name, *typed), dtype
    )


_DTYPES = (bool, int, float, np.float32, np.int16, np.int32, np.int64, np.uint32, np.uint64)
FUNCTIONS: dict[Any, Callable[..., Value]] = {
    len: length,
    range: _range,
    enumerate: lambda code, items: values.tuple_of(enumerate, [items]),
    min: partial(_extreme, ast.Lt),
    max: partial(_extreme, ast.Gt),
    abs: _magnitude,
    **{dtype: partial(_as, dtype) for dtype in _DTYPES},
    **{
        getattr(module, name): partial(_real, name)
        for module in (np, math)
        for name in ("exp", "log", "sqrt")
    },
    np.empty: partial(_new, False),
    np.zeros: partial(_new, True),
    np.empty_like: partial(_like, False),
    np.zeros_like: partial(_like, True),
    **vectors.FUNCTIONS,
    native.prefetch: _prefetch,
    native.array_at: _array_at,
    native.call_at: _call_at,
}
