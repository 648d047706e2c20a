"""Checks the borrowing rule: a borrowed local is not used after what held it may have let go.

A holder is a field, known by its name, or the items of a container. It lets go when it is assigned
or emptied, by the function itself or by a compiled function that it calls by name or on `self`.
The check follows no other calls, and does not see that two names stand for one container.
Nor does it follow calls for a field that heads a linked stack, whose old values may live on in it.
"""

import ast
from collections.abc import Collection, Iterator
from functools import cache
from typing import NamedTuple, TypeAlias

from buildtools.declarations import Module, methods
from buildtools.namespace import Namespace

_REMOVERS = {"clear", "pop", "remove"}


class _Loan(NamedTuple):
    holder: str
    released_at: int = 0  # a line, or zero while the holder still holds


# The loans that each local may depend on. None stands for a point that is never reached.
_Loans: TypeAlias = dict[str, frozenset[_Loan]] | None


def _merge(*ways: _Loans) -> _Loans:
    reached = [each for each in ways if each is not None]
    if not reached:
        return None
    names = {name for each in reached for name in each}
    return {
        name: frozenset(loan for each in reached for loan in each.get(name, ())) for name in names
    }


def _items_of(container: ast.expr) -> str:
    is_field = isinstance(container, ast.Attribute)
    text = ast.unparse(container)
    return f".{text.rpartition('.')[2]}[]" if is_field else f"{text}[]"


def _released_by(node: ast.AST) -> str | None:
    match node:
        case ast.Attribute(attr=field, ctx=ast.Store() | ast.Del()):
            return f".{field}"
        case ast.Subscript(value=container, ctx=ast.Store() | ast.Del()):
            return _items_of(container)
        case ast.Call(func=ast.Attribute(value=container, attr=method)) if method in _REMOVERS:
            return _items_of(container)
        case ast.Call(func=ast.Name(id="refill" | "replace_item"), args=[container, *_]):
            return _items_of(container)
    return None


@cache
def _possible_pushes(module: Module) -> list[tuple[ast.Attribute, str]]:
    """Each target of the form `a.top = Node(item, a.top)`, with the name that is called."""
    found = []
    for node in ast.walk(module.tree):
        match node:
            case ast.Assign([ast.Attribute() as top], ast.Call(ast.Name(id=maker), arguments)):
                if ast.unparse(top) in map(ast.unparse, arguments):
                    found.append((top, maker))
    return found


def _releases(
    node: ast.AST, names: Namespace, owner: str, callers: set[ast.FunctionDef]
) -> Iterator[str]:
    """The holders that one operation may empty. `callers` gathers the functions looked into."""
    if holder := _released_by(node):
        yield holder
    match node:
        case ast.Call(func=ast.Name(id=name)) if name in names.functions:
            callees = [names.functions[name]]
            if name in names.homes:
                names = Namespace(names.modules[names.homes[name]], names.modules)
            owner = ""
        case ast.Call(func=ast.Attribute(value=ast.Name(id="self"), attr=name)) if (
            owner in names.classes
        ):
            callees = [each for each in methods(names.classes[owner]) if each.name == name]
        case _:
            return
    for callee in set(callees) - callers:
        callers.add(callee)
        parameters = [each.arg for each in callee.args.args][bool(owner) :]
        given = zip(parameters, node.args, strict=False)
        passed = {f"{parameter}[]": _items_of(argument) for parameter, argument in given}
        for inner in ast.walk(callee):
            for holder in _releases(inner, names, owner, callers):
                if holder.startswith(".") or holder in passed:
                    yield passed.get(holder, holder)


class LifetimeCheck:
    """Follows every path through a function whose locals `pointers` count no references."""

    def __init__(
        self, module: Module, names: Namespace, owner: str, pointers: Collection[str]
    ) -> None:
        self.module = module
        self.names = names
        self.owner = owner
        self.pointers = pointers
        modules = names.modules.values()
        classes = {name for each in modules for name in each.classes}
        # A push releases nothing, since the new node holds the old one.
        self.pushes = {
            top for each in modules for top, maker in _possible_pushes(each) if maker in classes
        }
        self.stacks = {f".{top.attr}" for top in self.pushes}
        self.jumps: list[_Loans] = []  # at each `break` and `continue` of the innermost loop

    def block(self, statements: list[ast.stmt], loans: _Loans) -> _Loans:
        for statement in statements:
            loans = self._step(statement, loans)
        return loans

    def _step(self, node: ast.AST, loans: _Loans) -> _Loans:
        if loans is None:
            return None
        match node:
            case ast.Name(id=name, ctx=ast.Load()):
                self._use(node, loans.get(name, frozenset()))
            case (
                ast.Assign(targets=[ast.Name(id=name)], value=value)
                | ast.AnnAssign(target=ast.Name(id=name), value=ast.expr() as value)
            ) if name in self.pointers:
                return (self._step(value, loans) or {}) | {name: self._loans_of(value, loans)}
            case ast.Assign():
                for part in [node.value, *node.targets]:
                    loans = self._step(part, loans)
                return loans
            case ast.If():
                loans = self._step(node.test, loans)
                return _merge(self.block(node.body, loans), self.block(node.orelse, loans))
            case ast.While() | ast.For():
                return self._loop(node, loans)
            case ast.Break() | ast.Continue():
                self.jumps.append(loans)
                return None
            case ast.Try() | ast.Match():
                raise self.module.error(node, "a borrowing function cannot hold `try` or `match`")
        for child in ast.iter_child_nodes(node):
            loans = self._step(child, loans)
        if loans is None or isinstance(node, ast.Return | ast.Raise):
            return None
        if not isinstance(node, ast.expr) or node in self.pushes or not any(loans.values()):
            return loans
        released = set(_releases(node, self.names, self.owner, set()))
        released -= self.stacks - {_released_by(node)}
        return {
            name: frozenset(
                _Loan(each.holder, node.lineno) if each.holder in released else each
                for each in held
            )
            for name, held in loans.items()
        }

    def _loop(self, node: ast.While | ast.For, loans: _Loans) -> _Loans:
        outer, self.jumps = self.jumps, []
        if isinstance(node, ast.For):
            loans = self._step(node.iter, loans)
        while True:
            tested = self._step(node.test, loans) if isinstance(node, ast.While) else loans
            at_end = self.block(node.body, tested)
            before, loans = loans, _merge(loans, tested, at_end, *self.jumps)
            if loans == before:
                break
        self.jumps = outer
        return _merge(loans, self.block(node.orelse, loans))

    def _loans_of(self, place: ast.expr, loans: dict[str, frozenset[_Loan]]) -> frozenset[_Loan]:
        match place:
            case ast.Name(id=name):
                return loans.get(name, frozenset())
            case ast.Attribute(value=owner, attr=field):
                return self._loans_of(owner, loans) | {_Loan(f".{field}")}
            case ast.Subscript(value=container):
                return self._loans_of(container, loans) | {_Loan(_items_of(container))}
            case ast.Call(args=arguments):
                return frozenset(loan for each in arguments for loan in self._loans_of(each, loans))
        return frozenset()

    def _use(self, node: ast.Name, held: frozenset[_Loan]) -> None:
        for holder, line in sorted(held):
            if line:
                raise self.module.error(
                    node, f"{node.id} is borrowed from {holder}, which line {line} may release"
                )
