"""Arithmetic. Integers have 64 bits and wrap round; `// 0` gives 0, and `**` gives a float."""

import ast
import struct
from typing import Any

import numpy as np

from lemjoint.kernels.compiler.code import Code, Value
from lemjoint.kernels.compiler.types import (
    BOOL,
    FLOAT,
    FLOAT32,
    INT,
    UINT,
    VECTOR,
    Number,
    Unsupported,
    join,
    number_of,
    type_of,
)

FLOATS = (FLOAT32, FLOAT, VECTOR)
# Sums may be reordered, which lets them use vector instructions. Infinities keep their meaning.
_REORDERED = "reassoc contract nsz arcp"
_ARITHMETIC: dict[type, str] = {ast.Add: "add", ast.Sub: "sub", ast.Mult: "mul"}
_BITWISE: dict[type, str] = {ast.BitAnd: "and", ast.BitOr: "or", ast.BitXor: "xor"}
_ORDERS: dict[type, str] = {ast.Lt: "lt", ast.LtE: "le", ast.Gt: "gt", ast.GtE: "ge"}


def literal(number: Any) -> Value:
    kind = type_of(number)
    if kind in FLOATS:
        return Value(kind, (f"0x{struct.pack('>d', number).hex()}",))
    if kind == BOOL:
        return Value(kind, ("true" if number else "false",))
    return Value(kind, (str((int(number) + 2**63) % 2**64 - 2**63),))


def known(value: Value) -> int | None:
    """The integer, if it is a literal."""
    return int(value.leaves[0]) if value.type == INT and value.leaves[0][0] != "%" else None


def number_type(*values: Value) -> Number:
    kind: Any = values[0].type
    for value in values[1:]:
        kind = join(kind, value.type)
    if not isinstance(kind, Number):
        raise Unsupported(f"expected numbers, not {[value.type for value in values]}")
    return kind


def cast(code: Code, value: Value, to: Number) -> str:
    source, (leaf,) = number_type(value), value.leaves
    if source.llvm == to.llvm:
        return leaf
    if source == VECTOR:
        raise Unsupported(f"lanes are no {to.name}")
    if to == VECTOR:
        first = code.emit(
            f"insertelement {to.llvm} poison, float {cast(code, value, FLOAT32)}, i32 0"
        )
        everywhere = f"{to.llvm.replace('float', 'i32')} zeroinitializer"
        return code.emit(f"shufflevector {to.llvm} {first}, {to.llvm} poison, {everywhere}")
    if to == BOOL:
        zero = f"fcmp une {source.llvm} 0.0" if source in FLOATS else "icmp ne i64 0"
        return code.emit(f"{zero}, {leaf}")
    if source in FLOATS:
        how = "fpext" if to == FLOAT else "fptrunc" if to == FLOAT32 else "fptosi"
    elif to in FLOATS:
        how = "sitofp" if source == INT else "uitofp"
    else:
        how = "zext"
    return code.emit(f"{how} {source.llvm} {leaf} to {to.llvm}")


def memory_type(dtype: np.dtype[Any]) -> str:
    return number_of(dtype).llvm if dtype.kind == "f" else f"i{8 * dtype.itemsize}"


def narrowed(code: Code, value: Value, dtype: np.dtype[Any]) -> str:
    """As an array of this dtype holds it."""
    kind, narrow = number_of(dtype), memory_type(dtype)
    leaf = cast(code, value, kind)
    if kind.llvm == narrow:
        return leaf
    return code.emit(f"{'zext' if kind == BOOL else 'trunc'} {kind.llvm} {leaf} to {narrow}")


def widened(code: Code, leaf: str, dtype: np.dtype[Any]) -> Value:
    kind, narrow = number_of(dtype), memory_type(dtype)
    if kind == BOOL:
        leaf = code.emit(f"icmp ne i8 {leaf}, 0")
    elif kind.llvm != narrow:
        leaf = code.emit(f"{'sext' if dtype.kind == 'i' else 'zext'} {narrow} {leaf} to i64")
    return Value(kind, (leaf,))


def binary(code: Code, operator: type, left: Value, right: Value) -> Value:
    kind = number_type(left, right)
    if operator in (ast.LShift, ast.RShift):
        kind = number_type(left)
    if operator in (ast.Div, ast.Pow) and kind not in FLOATS:
        kind = FLOAT
    if kind == BOOL and operator not in _BITWISE:
        kind = INT
    first, second = cast(code, left, kind), cast(code, right, kind)
    if operator is ast.Pow:
        return Value(kind, (real(code, "pow", kind, first, second),))
    if kind in FLOATS and (name := "div" if operator is ast.Div else _ARITHMETIC.get(operator)):
        instruction = f"f{name} {_REORDERED} {kind.llvm} {first}, {second}"
    elif kind in FLOATS:
        raise Unsupported(f"{operator.__name__} takes integers")
    elif name := (_ARITHMETIC | _BITWISE).get(operator):
        instruction = f"{name} {kind.llvm} {first}, {second}"
    elif operator in (ast.LShift, ast.RShift):
        name = "shl" if operator is ast.LShift else "lshr" if kind == UINT else "ashr"
        instruction = f"{name} i64 {first}, {code.emit(f'and i64 {second}, 63')}"
    elif operator in (ast.FloorDiv, ast.Mod):
        return Value(kind, (_divided(code, first, second, kind)[operator is ast.Mod],))
    else:
        raise Unsupported(f"there is no {operator.__name__}")
    return Value(kind, (code.emit(instruction),))


def real(code: Code, name: str, kind: Number, *leaves: str) -> str:
    """One of LLVM's functions of floats."""
    arguments = (f"{kind.llvm} {leaf}" for leaf in leaves)
    return code.call(kind.llvm, f"llvm.{name}.f{32 if kind == FLOAT32 else 64}", *arguments)


def _divided(code: Code, dividend: str, divisor: str, kind: Number) -> tuple[str, str]:
    """The quotient, rounded down, and the remainder."""
    is_zero = code.emit(f"icmp eq i64 {divisor}, 0")
    dividend = code.emit(f"select i1 {is_zero}, i64 0, i64 {dividend}")
    divisor = code.emit(f"select i1 {is_zero}, i64 1, i64 {divisor}")
    quotient = code.emit(f"{'udiv' if kind == UINT else 'sdiv'} i64 {dividend}, {divisor}")
    rest = code.emit(f"{'urem' if kind == UINT else 'srem'} i64 {dividend}, {divisor}")
    if kind == UINT:
        return quotient, rest
    differ = code.emit(f"icmp slt i64 {code.emit(f'xor i64 {rest}, {divisor}')}, 0")
    is_over = code.emit(f"and i1 {differ}, {code.emit(f'icmp ne i64 {rest}, 0')}")
    added = code.emit(f"select i1 {is_over}, i64 {divisor}, i64 0")
    return (
        code.emit(f"sub i64 {quotient}, {code.emit(f'zext i1 {is_over} to i64')}"),
        code.emit(f"add i64 {rest}, {added}"),
    )


def compare(code: Code, operator: type, left: Value, right: Value) -> Value:
    kind = number_type(left, right)
    if kind == VECTOR:
        raise Unsupported("lanes are compared by `bits_above`")
    kind = INT if kind == BOOL else kind
    first, second, order = cast(code, left, kind), cast(code, right, kind), _ORDERS.get(operator)
    if kind in FLOATS:
        how = f"fcmp o{order}" if order else "fcmp oeq" if operator is ast.Eq else "fcmp une"
    elif order:
        how = f"icmp {'u' if kind == UINT else 's'}{order}"
    else:
        how = "icmp eq" if operator is ast.Eq else "icmp ne"
    return Value(BOOL, (code.emit(f"{how} {kind.llvm} {first}, {second}"),))


def unary(code: Code, operator: type, value: Value) -> Value:
    if operator is ast.Invert:
        return binary(code, ast.BitXor, value, literal(-1))
    if operator is not ast.USub:
        raise Unsupported(f"there is no {operator.__name__}")
    if (number := known(value)) is not None:
        return literal(-number)
    if value.type in FLOATS:
        return Value(value.type, (code.emit(f"fneg {value.typed[0]}"),))
    return binary(code, ast.Sub, literal(0), value)


def select(code: Code, condition: Value, yes: Value, no: Value) -> Value:
    kind = number_type(yes, no)
    first, second = (f"{kind.llvm} {cast(code, value, kind)}" for value in (yes, no))
    return Value(kind, (code.emit(f"select {condition.typed[0]}, {first}, {second}"),))
