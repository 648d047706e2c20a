"""Derives a module's Cython source and header from its annotations, keeping its line numbers."""

import ast

from buildtools import structs
from buildtools.borrowing import Borrowing
from buildtools.checks import check_module
from buildtools.declarations import (
    MARKER_MODULE,
    Module,
    base_names,
    fields,
    first_line,
    has_c_signature,
    imports,
    is_inline,
    marked,
    methods,
)
from buildtools.headers import Header
from buildtools.namespace import Namespace, is_object
from buildtools.runtime import intrinsics

_STRUCT_DIRECTIVES = "@cython.no_gc\n@cython.final\n"
_FAILURES = {"bint": " except -1", "Py_ssize_t": " except? -1"}


class Translation:
    def __init__(self, module: Module, modules: dict[str, Module], debug: bool) -> None:
        self.debug = debug
        self.module = module
        self.modules = modules
        self.names = Namespace(module, modules)
        check_module(module, self.names)
        self.own_structs = [name for name in module.classes if name in self.names.structs]
        self.lines = module.text.splitlines()
        self.as_objects: set[str] = set()  # imported functions that are not just called
        self._edit_expressions()

    def implementation(self) -> str:
        lines = list(self.lines)
        for node in self.module.tree.body:
            self._edit_statement(lines, node)
        lines.append(structs.RELEASE_QUEUE if self.own_structs else "")
        lines.extend(structs.destructor(name, self._objects_in(name)) for name in self.own_structs)
        return "\n".join(lines) + "\n"

    def header(self) -> Header:
        imported = dict.fromkeys(intrinsics(self.debug).declarations, MARKER_MODULE)
        for node in imports(self.module):
            for alias in node.names:
                source = node.module or ""
                imported |= dict.fromkeys(self._c_names(source, alias.name), source)
        declared = {name: self._declare_class(cls) for name, cls in self.module.classes.items()}
        for name, constant in self.module.constants.items():
            declared[name] = self._declare_constant(name, constant)
        for name in self.own_structs:
            declared |= structs.constructor(name, self._objects_in(name), self.names.fields(name))
        for function in self.module.functions.values():
            declared |= self._declare_function(function)
        return Header(imported, declared)

    def _objects_in(self, struct: str) -> list[str]:
        return [name for name, c_type in self.names.fields(struct).items() if is_object(c_type)]

    def _edit_expressions(self) -> None:
        """Gives annotated locals their C types, and structs their fast constructors."""
        edits: list[tuple[ast.expr, str]] = []
        called = {node.func for node in ast.walk(self.module.tree) if isinstance(node, ast.Call)}
        classes = [node for node in ast.walk(self.module.tree) if isinstance(node, ast.ClassDef)]
        members = {each for node in classes for each in fields(node)}
        for node in ast.walk(self.module.tree):
            match node:
                case ast.Name(id=name) if name in self.names.homes and node not in called:
                    edits.append((node, f"{name}_as_object"))
                    self.as_objects.add(name)
                case ast.Call(func=ast.Name(id=name)) if name in self.names.structs:
                    edits.append((node.func, f"new_{name}"))
                case ast.AnnAssign() if node not in members:
                    edits.append((node.annotation, self.names.annotation(node.annotation)))
        edits.sort(key=lambda edit: (edit[0].lineno, edit[0].col_offset), reverse=True)
        for target, text in edits:
            first, last = target.lineno - 1, (target.end_lineno or target.lineno) - 1
            before = self.lines[first].encode()[: target.col_offset].decode()
            after = self.lines[last].encode()[target.end_col_offset :].decode()
            if first < last:
                text = "(" + text + "\n" * (last - first) + ")"
            self.lines[first : last + 1] = (before + text + after).split("\n")

    def _edit_statement(self, lines: list[str], node: ast.stmt) -> None:
        match node:
            case ast.ImportFrom(module=str(source)) if source != "__future__":
                _replace(lines, node, self._python_import(node, source))
            case ast.ImportFrom():
                _replace(lines, node, "cimport cython")
            case ast.If(test=ast.Name(id="TYPE_CHECKING"), orelse=[]):
                _replace(lines, node)
            case ast.ClassDef() if node.name in self.module.classes:
                self._edit_class(lines, node)
            case ast.FunctionDef() if is_inline(node):
                _replace(lines, node, *self._python_face(node))
            case ast.FunctionDef():
                self._edit_function(lines, node, "object")
            case ast.AnnAssign(target=ast.Name(id=name)) if name in self.module.constants:
                value = ast.unparse(node).partition(" = ")[2]
                assignment = f"{name} = {value}; " if _integer(node) is None else ""
                _replace(lines, node, f"{assignment}globals()[{name!r}] = {name}")

    def _python_import(self, node: ast.ImportFrom, source: str) -> str:
        if source == MARKER_MODULE:
            return "cimport cython"
        plain = [ast.unparse(each) for each in node.names if not self._c_names(source, each.name)]
        functions = [name for name in sorted(self.as_objects) if self.names.homes[name] == source]
        plain += [f"{name} as {name}_as_object" for name in functions]
        return f"from {source} import {', '.join(plain)}" if plain else ""

    def _edit_class(self, lines: list[str], node: ast.ClassDef) -> None:
        # The collector must not clear the fields that `__dealloc__` reads.
        has_destructor = any(method.name == "__dealloc__" for method in methods(node))
        marker, body = first_line(node) - 1, first_line(node.body[0]) - 1
        lines[marker:body] = [""] * (body - marker)
        lines[marker] = "@cython.no_gc_clear" if has_destructor else ""
        lines[marker + 1] = _class_header(node)
        for each in fields(node):
            _replace(lines, each, "")
        for method in methods(node):
            self._edit_function(lines, method, node.name)
        if any(isinstance(base, ast.Subscript) for base in node.bases):
            # Type arguments mean nothing at run time, but an alias or a subclass may give them.
            end = node.end_lineno or node.lineno
            if end < len(lines) and not _is_spare(self.lines[end]):
                raise self.module.error(node, "a generic class needs a blank line below it")
            lines[end : end + 1] = [
                "    __class_getitem__ = classmethod(lambda cls, arguments: cls)"
            ]
        if node.name in self.names.structs:
            # The directives take the place of the marker and the blank line above it.
            if not _is_spare(self.lines[marker - 1]) or not _is_spare(lines[marker - 1]):
                raise self.module.error(node, "a struct needs a blank line above it")
            lines[marker - 1 : marker + 1] = _STRUCT_DIRECTIVES.splitlines()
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
            new = [header, *self._body(node, owner)]
            if len(new) > (node.end_lineno or 0) - first_line(node) + 1:
                raise self.module.error(node, "each statement needs a line of its own")
            _replace(lines, node, *new)
        else:
            first, body = node.lineno - 1, first_line(node.body[0]) - 1
            lines[first:body] = [header] + [""] * (body - first - 1)

    def _body(self, node: ast.FunctionDef, owner: str) -> list[str]:
        if not marked(node, "borrowing") and not marked(node, "lending"):
            return self.lines[node.body[0].lineno - 1 : node.end_lineno]
        borrowing = Borrowing(node, self.names, owner, self.debug)
        indent = " " * node.body[0].col_offset
        return [indent + line for line in [borrowing.declarations(), *borrowing.body()]]

    def _declare_function(self, node: ast.FunctionDef) -> dict[str, str]:
        if not is_inline(node):
            return {node.name: f"cpdef {self._signature(node)}"}
        body = "\n".join(self._body(node, "object"))
        if not marked(node, "lending"):
            return {node.name: f"cdef inline {self._signature(node)}:\n{body}"}
        lent = f"{node.name}_lent"
        failure = "except NULL" if self.debug else "noexcept"
        return {
            lent: f"cdef inline PyObject* {lent}({self._parameters(node)}) {failure}:\n{body}",
            node.name: f"cdef inline {self._signature(node)}:\n"
            f"    return <object>{lent}({_parameter_names(node)})",
        }

    def _python_parameters(self, node: ast.FunctionDef) -> str:
        arguments = ast.parse(ast.unparse(node)).body[0].args  # type: ignore[attr-defined]
        for each in ast.walk(arguments):
            if isinstance(each, ast.arg):
                each.arg, each.annotation = self.names.parameter(each), None
        return ast.unparse(arguments)

    def _parameters(self, node: ast.FunctionDef) -> str:
        return ", ".join(map(self.names.parameter, node.args.args))

    def _signature(self, node: ast.FunctionDef) -> str:
        if isinstance(node.returns, ast.Constant) and is_inline(node):
            return f"int {node.name}({self._parameters(node)}) except -1"
        result = self.names.c_type(node.returns)
        return f"{result} {node.name}({self._parameters(node)}){_FAILURES.get(result, '')}"

    def _python_face(self, node: ast.FunctionDef) -> list[str]:
        """An inline function lives in the header; uncompiled modules get this wrapper."""
        names = _parameter_names(node)
        result = "" if isinstance(node.returns, ast.Constant) else "return "
        return [
            f"def {node.name}_face({names}): {result}{node.name}({names})",
            f"globals()[{node.name!r}] = {node.name}_face",
        ]

    def _c_names(self, source: str, name: str) -> list[str]:
        if source not in self.modules or not self.modules[source].offers(name):
            return []
        if name in self.names.structs:
            return [name, f"new_{name}"]
        return [name, f"{name}_lent"] if self.names.lends(name) else [name]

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
        directives = _STRUCT_DIRECTIVES if is_struct else ""
        return "\n    ".join([directives + _class_header(node), *members, "pass"])


def _class_header(node: ast.ClassDef) -> str:
    bases = base_names(node)
    return f"cdef class {node.name}({bases[0]}):" if bases else f"cdef class {node.name}:"


def _is_spare(line: str) -> bool:
    return not line.partition("#")[0].strip()


def _parameter_names(node: ast.FunctionDef) -> str:
    return ", ".join(each.arg for each in node.args.args)


def _integer(node: ast.AnnAssign) -> int | None:
    """The value of a constant that is a small whole number."""
    text = ast.unparse(node).partition(" = ")[2]
    return int(text) if text.removeprefix("-").isdigit() and abs(int(text)) < 2**31 else None


def _replace(lines: list[str], node: ast.stmt, *new: str) -> None:
    """Replaces a statement, with its decorators, by as many lines."""
    first = first_line(node) - 1
    last = node.end_lineno or node.lineno
    assert len(new) <= last - first
    lines[first:last] = [*new] + [""] * (last - first - len(new))
