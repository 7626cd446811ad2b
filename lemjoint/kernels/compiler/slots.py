"""How values pass into and out of a kernel: 64 bits a leaf, the arguments and then the result."""

from lemjoint.kernels.compiler import values
from lemjoint.kernels.compiler.code import Code, Value
from lemjoint.kernels.compiler.types import TupleType, Type, leaves_of, unstored


def count(kind: Type) -> int:
    return len(leaves_of(unstored(kind)))


def write(code: Code, value: Value, slots: str, first: int) -> None:
    kind = value.type
    if isinstance(kind, TupleType) and kind.stored:
        target, size = f"ptr {values.slot_at(code, slots, first)}", f"i64 {8 * count(kind)}"
        code.call("void", "llvm.memcpy.p0.p0.i64", target, *value.typed, size, "i1 false")
    elif isinstance(kind, TupleType):
        for item in values.items_of(code, value):
            write(code, item, slots, first)
            first += count(item.type)
    else:
        for number, leaf in enumerate(values.converted(code, value, values.in_slot(kind)).typed):
            code.do(f"store {leaf}, ptr {values.slot_at(code, slots, first + number)}")


def read(code: Code, kind: Type, slots: str, first: int) -> Value:
    """A result. Unlike an argument, it is taken out at once, since the next call overwrites it."""
    if not isinstance(kind, TupleType):
        return values.loaded(code, kind, slots, first, is_fixed=False)
    items = []
    for item in kind.items:
        items.append(read(code, item, slots, first))
        first += count(item)
    return values.tuple_of(kind.kind, items)
