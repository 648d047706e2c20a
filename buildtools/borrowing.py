"""Rewrites a `@borrowing` function so that it counts no references to what it only looks at.

A place is a value that something else holds: a parameter, a field or an item of a place, or what
a `@lending` function finds in places. A local that is only ever given places becomes a pointer.
"""

import ast
from copy import deepcopy
from typing import NamedTuple

from buildtools.lifetimes import LifetimeCheck
from buildtools.namespace import Namespace, is_object

_ITEM = {"list": "PyList_GET_ITEM", "tuple": "PyTuple_GET_ITEM"}


class _Place(NamedTuple):
    pointer: str
    c_type: str

    def as_object(self) -> str:
        # Cython counts a reference to a field that it passes on, but not to a call's result.
        pointer = self.pointer if self.pointer.isidentifier() else f"borrow({self.pointer})"
        return f"(<{self.c_type}>{pointer})"


class Borrowing(ast.NodeTransformer):
    def __init__(
        self, function: ast.FunctionDef, namespace: Namespace, self_type: str, debug: bool
    ) -> None:
        self.debug = debug
        self.function = deepcopy(function)
        self.namespace = namespace
        self.is_lending = namespace.lends(function.name)
        self.parameters = [each.arg for each in function.args.args]
        self.types = {each.arg: namespace.c_type(each.annotation) for each in function.args.args}
        self.types["self"] = self_type
        assignments = self._assignments()
        self.pointers = list(dict(assignments))
        self.owned: set[str] = set()
        while self._give_up_pointers(assignments):
            pass
        LifetimeCheck(namespace.module, namespace, self_type, self.pointers).block(
            function.body, {}
        )

    def declarations(self) -> str:
        declared = [
            f"{name}_at = {f'<PyObject*>{name}' if name in self.parameters else 'NULL'}"
            for name in self.pointers
        ]
        return f"cdef Borrowed {', '.join(declared)}" if declared else ""

    def body(self) -> list[str]:
        statements = self.function.body[bool(ast.get_docstring(self.function)) :]
        return ast.unparse(self.visit(ast.Module(statements, []))).splitlines()

    def _assignments(self) -> list[tuple[str, ast.expr | None]]:
        """Each local and a value that it is given, or None where that is no plain expression."""
        values: dict[ast.expr, ast.expr | None] = {}
        targets: list[ast.Name] = []
        for node in ast.walk(self.function):
            match node:
                case ast.AnnAssign(target=ast.Name(id=name)):
                    self.types[name] = self.namespace.c_type(node.annotation)
                    values[node.target] = node.value
                case ast.Assign(targets=[target]):
                    values[target] = node.value
                case ast.Name(ctx=ast.Store()):
                    targets.append(node)
        targets.sort(key=lambda each: each.lineno)
        return [(each.id, values.get(each)) for each in targets]

    def _give_up_pointers(self, assignments: list[tuple[str, ast.expr | None]]) -> bool:
        """A local has the type of its first value, and owns its values unless all are places."""
        count = len(self.owned)
        for name, value in assignments:
            if place := self._place(value):
                self.types.setdefault(name, place.c_type)
            if name in self.pointers and not (place and is_object(self.types[name])):
                self.pointers.remove(name)
                self.owned.add(name)
        return len(self.owned) > count

    def _place(self, node: ast.expr | None) -> _Place | None:
        match node:
            case ast.Name(id=name) if not is_object(self.types.get(name, "object")):
                return None
            case ast.Name(id=name) if name in self.pointers:
                return _Place(f"{name}_at", self.types.get(name, "object"))
            case ast.Name(id=name) if name in self.parameters and name not in self.owned:
                return _Place(f"<PyObject*>{name}", self.types[name])
            case ast.Attribute(value=value, attr=field) if owner := self._place(value):
                c_type = self.namespace.fields(owner.c_type).get(field)
                if c_type is not None and is_object(c_type):
                    return _Place(
                        f"<PyObject*>(<{owner.c_type}>{self._checked(owner)}).{field}", c_type
                    )
            case ast.Subscript(value=value, slice=index) if (row := self._place(value)) and (
                row.c_type in _ITEM and not isinstance(index, ast.Slice | ast.UnaryOp)
            ):
                items, number = f"<object>borrow({self._checked(row)})", self._text(index)
                if self.debug:
                    number = f"checked_index({items}, {number})"
                item = f"{_ITEM[row.c_type]}({items}, {number})"
                return _Place(f"borrow({item})" if self.debug else item, "object")
            case ast.Call(func=ast.Name(id=name), args=arguments) if self.namespace.lends(name):
                if all(map(self._place, arguments)):
                    return _Place(f"{name}_lent({', '.join(map(self._text, arguments))})", "object")
        return None

    def _checked(self, place: _Place) -> str:
        """The pointer to an object whose insides are about to be read."""
        if not self.debug:
            return place.pointer
        return f"checked_type({place.pointer}, <PyTypeObject*>{place.c_type})"

    def _text(self, node: ast.expr) -> str:
        return ast.unparse(self.visit(deepcopy(node)))

    def _pointer(self, statement: ast.stmt, node: ast.expr | None) -> ast.Name:
        place = self._place(node)
        if place is None:
            raise self.namespace.module.error(statement, "cannot lend what nothing else holds")
        return ast.Name(place.pointer)

    def visit(self, node: ast.AST) -> ast.AST:
        match node:
            case (
                ast.Assign(targets=[ast.Name(id=name)]) | ast.AnnAssign(target=ast.Name(id=name))
            ) if name in self.pointers:
                return ast.Assign(
                    [ast.Name(f"{name}_at")], self._pointer(node, node.value), lineno=0
                )
            case ast.Return() if self.is_lending:
                return ast.Return(self._pointer(node, node.value))
            case ast.AnnAssign():
                node.annotation = ast.Name(self.namespace.annotation(node.annotation))
            case ast.Call(func=ast.Name(id=name)) if name in self.namespace.structs:
                node.func = ast.Name(f"new_{name}")
            case ast.Name(id=name) if name not in self.pointers:
                return node
            case ast.expr() if not isinstance(getattr(node, "ctx", None), ast.Store | ast.Del):
                if place := self._place(node):
                    return ast.Name(place.as_object())
        return self.generic_visit(node)
