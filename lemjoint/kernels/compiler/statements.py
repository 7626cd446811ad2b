"""Translating statements. A variable is a value, which changes where paths meet."""

import ast
from collections.abc import Callable, Sequence
from types import FunctionType
from typing import NamedTuple

from lemjoint.kernels.compiler import arrays, library, numbers, values
from lemjoint.kernels.compiler.code import Block, Code, Value
from lemjoint.kernels.compiler.expressions import Call, Expressions
from lemjoint.kernels.compiler.types import INT, NONE, TupleType, Unsupported, join
from lemjoint.kernels.compiler.values import Path


class _Exits(NamedTuple):
    breaks: list[Path]
    continues: list[Path]


class Statements(Expressions):
    def __init__(self, code: Code, function: FunctionType, call: Call) -> None:
        super().__init__(code, function, call)
        self.returns: list[tuple[Block, Value]] = []
        self._loops: list[_Exits] = []

    def run(self, nodes: Sequence[ast.stmt]) -> None:
        for node in nodes:
            if not self.code.block.is_reached:
                return
            try:
                self._statement(node)
            except Unsupported as error:
                place = f"in {self.function.__code__.co_filename}:{node.lineno}"
                error.add_note(place)
                raise

    def _statement(self, node: ast.stmt) -> None:
        code = self.code
        match node:
            case ast.Expr(expression):
                self.value(expression)
            case ast.Assign(targets, expression):
                value = self.value(expression)
                for target in targets:
                    self._assign(target, value)
            case ast.AnnAssign(target, _, ast.expr() as expression):
                self._assign(target, self.value(expression))
            case ast.AugAssign(ast.Name() as target, operator, expression):
                self._assign(target, self.value(ast.BinOp(target, operator, expression)))
            case ast.AugAssign(target, operator, expression):
                place = self._place(target)
                operands = arrays.read(code, place), self.value(expression)
                arrays.write(code, place, numbers.binary(code, type(operator), *operands))
            case ast.If(condition, yes, no):
                self._branches(condition, yes, no)
            case ast.While(condition, _, []):
                self._loop(node, lambda inside, after: self.test(condition, inside, after))
            case ast.For(_, _, _, []):
                self._for(node)
            case ast.Return(result):
                value = self.value(result) if result else Value(NONE)
                self.returns.append((self._leave().block, value))
            case ast.Break():
                self._loops[-1].breaks.append(self._leave())
            case ast.Continue():
                self._loops[-1].continues.append(self._leave())
            case ast.Raise(ast.Call(ast.Name(exception), [ast.Constant(str(message))])):
                code.fail(exception, message)
                self._leave()
            case _:
                raise Unsupported(f"cannot translate {ast.unparse(node)}")

    def _leave(self) -> Path:
        path = Path(self.code.block, self.variables)
        self.code.block = self.code.new_block()
        return path

    def _assign(self, target: ast.expr, value: Value) -> None:
        if isinstance(target, ast.Name):
            self.variables = self.variables | {target.id: value}
        elif isinstance(target, ast.Tuple):
            count = len(target.elts)
            if numbers.known(library.length(self.code, value)) not in (None, count):
                raise Unsupported(f"{value.type} has not {count} items")
            items = [self.element(value, numbers.literal(index)) for index in range(count)]
            for part, item in zip(target.elts, items, strict=True):
                self._assign(part, item)
        else:
            arrays.write(self.code, self._place(target), value)

    def _place(self, target: ast.expr) -> Value:
        match target:
            case ast.Subscript(owner, index):
                return arrays.view(self.code, self.value(owner), self.indices(index))
            case ast.Attribute(owner, name):
                return arrays.field_of(self.code, self.value(owner), name)
        raise Unsupported(f"cannot assign to {ast.unparse(target)}")

    def _branches(self, condition: ast.expr, yes: list[ast.stmt], no: list[ast.stmt]) -> None:
        blocks, before, ends = (self.code.new_block(), self.code.new_block()), self.variables, []
        self.test(condition, *blocks)
        for block, body in zip(blocks, (yes, no), strict=True):
            self.code.block, self.variables = block, before
            self.run(body)
            ends.append(self._leave())
        self.variables = values.merge(self.code, ends)

    def _for(self, node: ast.For) -> None:
        code, cursor = self.code, f"cursor {len(self._loops)}"
        (start, stop, step), item = self._iteration(self.value(node.iter))
        if numbers.known(start) == numbers.known(stop) == 0:
            return  # An empty tuple's items have no type.

        def enter(inside: Block, after: Block) -> None:
            at = self.variables[cursor]
            rises = numbers.compare(code, ast.Gt, step, numbers.literal(0))
            below, above = (numbers.compare(code, order, at, stop) for order in (ast.Lt, ast.Gt))
            taking = code.new_block()
            code.branch(numbers.select(code, rises, below, above).leaves[0], taking, after)
            code.block = taking
            following = code.emit(f"add nsw {at.typed[0]}, {step.leaves[0]}")
            self.variables = self.variables | {cursor: Value(INT, (following,))}
            self._assign(node.target, item(at))
            code.jump(inside)

        self.variables = self.variables | {cursor: start}
        self._loop(node, enter, cursor)

    def _iteration(self, items: Value) -> tuple[list[Value], Callable[[Value], Value]]:
        """A range of positions, and how to get the item at one."""
        code, kind = self.code, items.type.kind if isinstance(items.type, TupleType) else None
        if kind is range:
            return values.items_of(code, items), lambda at: at
        inner = values.item_of(code, items, 0) if kind is enumerate else items

        def item(at: Value) -> Value:
            found = self.element(inner, at)
            return values.tuple_of(tuple, [at, found]) if kind is enumerate else found

        return [numbers.literal(0), library.length(code, inner), numbers.literal(1)], item

    def _loop(
        self, node: ast.While | ast.For, enter: Callable[[Block, Block], None], *cursor: str
    ) -> None:
        """`enter` jumps into the body or past it.

        The types of the variables that go round are not known until the body has been translated.
        If one has to widen, the loop is translated again.
        """
        code, entry = self.code, self._leave()
        names = (
            x.id for x in ast.walk(node) if isinstance(x, ast.Name) and type(x.ctx) is ast.Store
        )
        assigned = dict.fromkeys([*names, *cursor])
        fixed = {name: value for name, value in entry.variables.items() if name not in assigned}
        types = {name: entry.variables[name].type for name in assigned if name in entry.variables}
        blocks, returns = len(code.blocks), len(self.returns)
        while True:
            head, inside, after = code.new_block(), code.new_block(), code.new_block()
            carried = {name: code.registers(kind) for name, kind in types.items()}
            code.block, head.is_reached, self.variables = head, True, fixed | carried
            exits = _Exits([Path(after, self.variables)], [])
            enter(inside, after)
            code.block = inside
            self._loops.append(exits)
            self.run(node.body)
            self._loops.pop()
            self.variables = values.merge(code, [*exits.continues, self._leave()])
            back = [self._leave()] if code.block.is_reached else []
            ends = {name: value.type for path in back for name, value in path.variables.items()}
            joined = ((x, join(kind, ends.get(x)) if back else kind) for x, kind in types.items())
            if (wider := {name: kind for name, kind in joined if kind}) == types:
                break
            types = wider
            del code.blocks[blocks:], self.returns[returns:]
        paths = [values.arrive(code, path, types, head) for path in (entry, *back)]
        head.lines[:0] = (
            f"{register} = {values.choice(paths, name, leaf)}"
            for name, value in carried.items()
            for leaf, register in enumerate(value.leaves)
        )
        self.variables = values.merge(code, exits.breaks)
