"""Derives a module's Cython source and header from its annotations, keeping its line numbers."""

import ast

from buildtools import structs
from buildtools.borrowing import Borrowing
from buildtools.declarations import (
    MARKER_MODULE,
    Module,
    fields,
    has_c_signature,
    imports,
    marked,
    methods,
)
from buildtools.namespace import Namespace, is_object

_STRUCT_DIRECTIVES = "@cython.no_gc\n@cython.final\n"
_FAILURES = {"bint": " except -1", "Py_ssize_t": " except? -1"}


class Translation:
    def __init__(self, module: Module, modules: dict[str, Module]) -> None:
        self.module = module
        self.modules = modules
        self.names = Namespace(module, modules)
        self.own_structs = [name for name in module.classes if name in self.names.structs]
        self.lines = module.text.splitlines()
        self._edit_expressions()

    def implementation(self) -> str:
        lines = list(self.lines)
        for node in self.module.tree.body:
            self._edit_statement(lines, node)
        lines.append(structs.RELEASE_QUEUE if self.own_structs else "")
        lines.extend(structs.destructor(name, self._objects_in(name)) for name in self.own_structs)
        return "\n".join(lines) + "\n"

    def header(self) -> str:
        parts = ["cimport cython", *map(self._c_import, imports(self.module))]
        parts.extend(map(self._declare_class, self.module.classes.values()))
        parts.extend(self._declare_constant(*each) for each in self.module.constants.items())
        parts.extend(
            structs.constructor(name, self._objects_in(name), self.names.fields(name))
            for name in self.own_structs
        )
        parts.extend(map(self._declare_function, self.module.functions.values()))
        return "\n".join(filter(None, parts)) + "\n"

    def _objects_in(self, struct: str) -> list[str]:
        return [name for name, c_type in self.names.fields(struct).items() if is_object(c_type)]

    def _edit_expressions(self) -> None:
        """Gives annotated locals their C types, and structs their fast constructors."""
        edits: list[tuple[ast.expr, str]] = []
        called = {node.func for node in ast.walk(self.module.tree) if isinstance(node, ast.Call)}
        for node in ast.walk(self.module.tree):
            match node:
                case ast.Name(id=name) if name in self.names.homes and node not in called:
                    edits.append((node, f"{name}_as_object"))
                case ast.Call(func=ast.Name(id=name)) if name in self.names.structs:
                    edits.append((node.func, f"new_{name}"))
                case ast.AnnAssign(value=ast.expr()):
                    edits.append((node.annotation, self.names.annotation(node.annotation)))
        for target, text in sorted(edits, key=lambda edit: -edit[0].col_offset):
            line = self.lines[target.lineno - 1].encode()
            edited = line[: target.col_offset] + text.encode() + line[target.end_col_offset :]
            self.lines[target.lineno - 1] = edited.decode()

    def _edit_statement(self, lines: list[str], node: ast.stmt) -> None:
        match node:
            case ast.ImportFrom(module=str(source)) if source != "__future__":
                _replace(lines, node, self._python_import(node, source))
            case ast.ImportFrom():
                _replace(lines, node, "cimport cython")
            case ast.ClassDef() if node.name in self.module.classes:
                self._edit_class(lines, node)
            case ast.FunctionDef() if _is_inline(node):
                _replace(lines, node, self._python_face(node))
            case ast.FunctionDef():
                self._edit_function(lines, node, "object")
            case ast.AnnAssign(target=ast.Name(id=name)) if name in self.module.constants:
                value = ast.unparse(node).partition(" = ")[2]
                assignment = f"{name} = {value}; " if _integer(node) is None else ""
                _replace(lines, node, f"{assignment}globals()[{name!r}] = {name}")

    def _python_import(self, node: ast.ImportFrom, source: str) -> str:
        if source == MARKER_MODULE:
            return f"from {source} cimport *"
        plain = [ast.unparse(each) for each in node.names if not self._c_names(source, each.name)]
        functions = [name for name, home in self.names.homes.items() if home == source]
        plain += [f"{name} as {name}_as_object" for name in functions]
        return f"from {source} import {', '.join(plain)}" if plain else ""

    def _edit_class(self, lines: list[str], node: ast.ClassDef) -> None:
        # The collector must not clear the fields that `__dealloc__` reads.
        has_destructor = any(method.name == "__dealloc__" for method in methods(node))
        lines[node.lineno - 2] = "@cython.no_gc_clear" if has_destructor else ""
        lines[node.lineno - 1] = _class_header(node)
        for each in fields(node):
            _replace(lines, each, "")
        for method in methods(node):
            self._edit_function(lines, method, node.name)
        if node.name in self.names.structs:
            # The directives take the place of the marker and the blank line above it.
            lines[node.lineno - 3 : node.lineno - 1] = _STRUCT_DIRECTIVES.splitlines()
            typed = self.names.fields(node.name)
            parameters = ", ".join(f"{c_type} {name}" for name, c_type in typed.items())
            assignments = "; ".join(f"self.{name} = {name}" for name in typed)
            lines[fields(node)[0].lineno - 1] = (
                f"    def __init__(self, {parameters}): {assignments}"
            )

    def _edit_function(self, lines: list[str], node: ast.FunctionDef, owner: str) -> None:
        indent = " " * node.col_offset
        if has_c_signature(node):
            header = f"{indent}cpdef {self._signature(node)}:"
        else:
            header = f"{indent}def {node.name}({self._python_parameters(node)}):"
        if marked(node, "borrowing"):
            _replace(lines, node, header, *self._body(node, owner))
        else:
            first, body = node.lineno - 1, node.body[0].lineno - 1
            lines[first:body] = [header] + [""] * (body - first - 1)

    def _body(self, node: ast.FunctionDef, owner: str) -> list[str]:
        if not marked(node, "borrowing") and not marked(node, "lending"):
            return self.lines[node.body[0].lineno - 1 : node.end_lineno]
        borrowing = Borrowing(node, self.names, owner)
        indent = " " * node.body[0].col_offset
        return [indent + line for line in [borrowing.declarations(), *borrowing.body()]]

    def _declare_function(self, node: ast.FunctionDef) -> str:
        if not _is_inline(node):
            return f"cpdef {self._signature(node)}"
        body = "\n".join(self._body(node, "object"))
        if not marked(node, "lending"):
            return f"cdef inline {self._signature(node)}:\n{body}"
        return (
            f"cdef inline PyObject* {node.name}_lent({self._parameters(node)}) noexcept:\n{body}\n"
            f"cdef inline {self._signature(node)}:\n"
            f"    return <object>{node.name}_lent({_parameter_names(node)})"
        )

    def _python_parameters(self, node: ast.FunctionDef) -> str:
        arguments = ast.parse(ast.unparse(node)).body[0].args  # type: ignore[attr-defined]
        for each in ast.walk(arguments):
            if isinstance(each, ast.arg):
                each.arg, each.annotation = self.names.parameter(each), None
        return ast.unparse(arguments)

    def _parameters(self, node: ast.FunctionDef) -> str:
        return ", ".join(map(self.names.parameter, node.args.args))

    def _signature(self, node: ast.FunctionDef) -> str:
        if isinstance(node.returns, ast.Constant) and _is_inline(node):
            return f"int {node.name}({self._parameters(node)}) except -1"
        result = self.names.c_type(node.returns)
        return f"{result} {node.name}({self._parameters(node)}){_FAILURES.get(result, '')}"

    def _python_face(self, node: ast.FunctionDef) -> str:
        """An inline function lives in the header; uncompiled modules get this wrapper."""
        names = _parameter_names(node)
        return f"globals()[{node.name!r}] = lambda {names}: {node.name}({names})"

    def _c_names(self, source: str, name: str) -> list[str]:
        if source == MARKER_MODULE:
            return ["*"]
        if source not in self.modules or not self.modules[source].offers(name):
            return []
        if name in self.names.structs:
            return [name, f"new_{name}"]
        return [name, f"{name}_lent"] if self.names.lends(name) else [name]

    def _c_import(self, node: ast.ImportFrom) -> str:
        names = dict.fromkeys(
            name for each in node.names for name in self._c_names(node.module or "", each.name)
        )
        return f"from {node.module} cimport {', '.join(names)}" if names else ""

    def _declare_constant(self, name: str, node: ast.AnnAssign) -> str:
        if (number := _integer(node)) is not None:
            return f"cdef enum:\n    {name} = {number}"
        made_by = ast.unparse(node.value.func) if isinstance(node.value, ast.Call) else ""
        is_native = made_by in self.names.classes and made_by not in self.names.structs
        return f"cdef {made_by if is_native else 'object'} {name}"

    def _declare_class(self, node: ast.ClassDef) -> str:
        typed = self.names.fields(node.name)
        members = [
            f"cdef {'public ' * (name != '__weakref__')}{c_type} {name}"
            for name, c_type in typed.items()
        ]
        members += [f"cpdef {self._signature(m)}" for m in methods(node) if has_c_signature(m)]
        is_struct = node.name in self.names.structs
        if is_struct and len(members) > len(typed):
            raise ValueError(f"The struct {node.name} may have special methods only")
        directives = _STRUCT_DIRECTIVES if is_struct else ""
        return "\n    ".join([directives + _class_header(node), *members, "pass"])


def _class_header(node: ast.ClassDef) -> str:
    bases = [each for each in map(ast.unparse, node.bases) if not each.startswith("Generic[")]
    return f"cdef class {node.name}({bases[0]}):" if bases else f"cdef class {node.name}:"


def _is_inline(node: ast.FunctionDef) -> bool:
    return marked(node, "inline") or marked(node, "lending")


def _parameter_names(node: ast.FunctionDef) -> str:
    return ", ".join(each.arg for each in node.args.args)


def _integer(node: ast.AnnAssign) -> int | None:
    """The value of a constant that is a small whole number."""
    text = ast.unparse(node).partition(" = ")[2]
    return int(text) if text.removeprefix("-").isdigit() and abs(int(text)) < 2**31 else None


def _replace(lines: list[str], node: ast.stmt, *new: str) -> None:
    """Replaces a statement, with its decorators, by as many lines."""
    first = min(each.lineno for each in [node, *getattr(node, "decorator_list", [])]) - 1
    last = node.end_lineno or node.lineno
    assert len(new) <= last - first
    lines[first:last] = [*new] + [""] * (last - first - len(new))
