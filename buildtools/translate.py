"""Derives a module's Cython source and header from its annotations, keeping its line numbers."""

import ast

from buildtools.declarations import (
    MARKER_MODULE,
    Module,
    fields,
    has_c_signature,
    imports,
    marked,
    methods,
)
from buildtools.runtime import GUARDED_RELEASE, RELEASE_QUEUE

_NUMBERS = {"int": "Py_ssize_t", "Small": "int", "bool": "bint", "float": "double"}
_CONTAINERS = {"list": "list", "dict": "dict", "set": "set", "str": "str", "Row": "tuple"}
_INTRINSICS = ("blank_row", "fill")
_STRUCT_DIRECTIVES = "@cython.no_gc\n@cython.final\n@cython.freelist(256)\n"


class Translation:
    def __init__(self, module: Module, modules: dict[str, Module]) -> None:
        self.module = module
        self.modules = modules
        self.classes = dict(module.classes)
        self.imported_functions: dict[str, str] = {}
        for node in imports(module):
            if source := modules.get(node.module or ""):
                names = (alias.name for alias in node.names if alias.name in source.classes)
                self.classes.update({name: source.classes[name] for name in names})
                names = (alias.name for alias in node.names if alias.name in source.functions)
                self.imported_functions.update(dict.fromkeys(names, node.module or ""))
        self.structs = {name for name, node in self.classes.items() if marked(node, "struct")}
        self.own_structs = [name for name in module.classes if name in self.structs]
        self.lines = module.text.splitlines()
        self._edit_expressions()

    def implementation(self) -> str:
        lines = list(self.lines)
        for node in self.module.tree.body:
            self._edit_statement(lines, node)
        lines.append(RELEASE_QUEUE if self.own_structs else "")
        lines.extend(GUARDED_RELEASE.format(name=name) for name in self.own_structs)
        return "\n".join(lines) + "\n"

    def header(self) -> str:
        parts = ["cimport cython", *map(self._c_import, imports(self.module))]
        for name, constant in self.module.constants.items():
            number = _integer(constant)
            parts.append(
                f"cdef object {name}" if number is None else f"cdef enum:\n    {name} = {number}"
            )
        parts.extend(map(self._declare_class, self.module.classes.values()))
        parts.extend(map(self._constructor, self.own_structs))
        for function in self.module.functions.values():
            if marked(function, "inline"):
                body = self.lines[function.body[0].lineno - 1 : function.end_lineno]
                parts.append("\n".join([f"cdef inline {self._signature(function)}:", *body]))
            else:
                parts.append(f"cpdef {self._signature(function)}")
        return "\n".join(filter(None, parts)) + "\n"

    def _c_type(self, annotation: ast.expr | None) -> str:
        match annotation:
            case ast.Name(id=name) if name in self.classes:
                return name
            case ast.Name(id=name):
                return _NUMBERS.get(name) or _CONTAINERS.get(name, "object")
            case ast.Subscript(value=container):
                return self._c_type(container)
            case ast.BinOp(left=inner, right=ast.Constant(value=None)):
                inner_type = self._c_type(inner)
                return "object" if inner_type in _NUMBERS.values() else inner_type
        return "object"

    def _edit_expressions(self) -> None:
        """Gives annotated locals their C types, and structs their fast constructors."""
        edits: list[tuple[ast.expr, str]] = []
        called = {node.func for node in ast.walk(self.module.tree) if isinstance(node, ast.Call)}
        for node in ast.walk(self.module.tree):
            match node:
                case ast.Name(id=name) if name in self.imported_functions and node not in called:
                    edits.append((node, f"{name}_as_object"))
                case ast.Call(func=ast.Name(id=name)) if name in self.structs:
                    edits.append((node.func, f"new_{name}"))
                case ast.AnnAssign(value=ast.expr()):
                    c_type = self._c_type(node.annotation)
                    prefix = "cython." if c_type in _NUMBERS.values() else ""
                    edits.append((node.annotation, prefix + c_type))
        for target, text in sorted(edits, key=lambda edit: -edit[0].col_offset):
            line = self.lines[target.lineno - 1].encode()
            edited = line[: target.col_offset] + text.encode() + line[target.end_col_offset :]
            self.lines[target.lineno - 1] = edited.decode()

    def _edit_statement(self, lines: list[str], node: ast.stmt) -> None:
        match node:
            case ast.ImportFrom(module=str(source)) if source != "__future__":
                names = [each for each in node.names if not self._c_names(source, each.name)]
                plain = [ast.unparse(each) for each in names] + [
                    f"{name} as {name}_as_object"
                    for name, home in self.imported_functions.items()
                    if home == source
                ]
                _replace(lines, node, f"from {source} import {', '.join(plain)}" if plain else "")
            case ast.ImportFrom():
                _replace(lines, node, "cimport cython")
            case ast.ClassDef() if node.name in self.module.classes:
                self._edit_class(lines, node)
            case ast.FunctionDef() if marked(node, "inline"):
                lines[node.lineno - 2] = ""
                _replace(lines, node, self._python_face(node))
            case ast.FunctionDef():
                self._edit_function(lines, node)
            case ast.AnnAssign(target=ast.Name(id=name)) if name in self.module.constants:
                value = ast.unparse(node).partition(" = ")[2]
                assignment = f"{name} = {value}; " if _integer(node) is None else ""
                _replace(lines, node, f"{assignment}globals()[{name!r}] = {name}")

    def _edit_class(self, lines: list[str], node: ast.ClassDef) -> None:
        lines[node.lineno - 2] = ""
        lines[node.lineno - 1] = "cdef " + lines[node.lineno - 1]
        for each in fields(node):
            _replace(lines, each, "")
        for method in methods(node):
            self._edit_function(lines, method)
        if node.name in self.structs:
            # The three directives take the place of the marker and the blank lines above it.
            lines[node.lineno - 4 : node.lineno - 1] = _STRUCT_DIRECTIVES.splitlines()
            parameters, assignments = self._initialiser(node)
            lines[fields(node)[0].lineno - 1] = (
                f"    def __init__(self, {parameters}): {assignments}"
            )

    def _edit_function(self, lines: list[str], node: ast.FunctionDef) -> None:
        if has_c_signature(node):
            header = f"cpdef {self._signature(node)}:"
        else:
            header = f"def {node.name}({self._python_parameters(node)}):"
        first, body = node.lineno - 1, node.body[0].lineno - 1
        lines[first:body] = [" " * node.col_offset + header] + [""] * (body - first - 1)

    def _python_parameters(self, node: ast.FunctionDef) -> str:
        arguments = ast.parse(ast.unparse(node)).body[0].args  # type: ignore[attr-defined]
        for each in ast.walk(arguments):
            if isinstance(each, ast.arg):
                each.arg, each.annotation = self._parameter(each), None
        return ast.unparse(arguments)

    def _parameter(self, node: ast.arg) -> str:
        c_type = self._c_type(node.annotation)
        return node.arg if c_type == "object" else f"{c_type} {node.arg}"

    def _signature(self, node: ast.FunctionDef) -> str:
        parameters = ", ".join(map(self._parameter, node.args.args))
        if isinstance(node.returns, ast.Constant) and marked(node, "inline"):
            return f"int {node.name}({parameters}) except -1"
        result = self._c_type(node.returns)
        failure = {"bint": " except -1", "Py_ssize_t": " except? -1"}.get(result, "")
        return f"{result} {node.name}({parameters}){failure}"

    def _python_face(self, node: ast.FunctionDef) -> str:
        """An inline function lives in the header; uncompiled modules get this wrapper."""
        names = ", ".join(each.arg for each in node.args.args)
        return f"globals()[{node.name!r}] = lambda {names}: {node.name}({names})"

    def _c_names(self, source: str, name: str) -> list[str]:
        if source == MARKER_MODULE:
            return [name] if name in _INTRINSICS else []
        if source not in self.modules or not self.modules[source].offers(name):
            return []
        return [name, f"new_{name}"] if name in self.structs else [name]

    def _c_import(self, node: ast.ImportFrom) -> str:
        names = [
            name for each in node.names for name in self._c_names(node.module or "", each.name)
        ]
        return f"from {node.module} cimport {', '.join(names)}" if names else ""

    def _declare_class(self, node: ast.ClassDef) -> str:
        bases = f"({ast.unparse(node.bases[0])})" if node.bases else ""
        members = [
            f"cdef public {self._c_type(each.annotation)} {ast.unparse(each.target)}"
            for each in fields(node)
        ]
        members += [f"cpdef {self._signature(m)}" for m in methods(node) if has_c_signature(m)]
        directives = "@cython.no_gc\n@cython.final\n" if node.name in self.structs else ""
        return "\n    ".join([f"{directives}cdef class {node.name}{bases}:", *members, "pass"])

    def _initialiser(self, node: ast.ClassDef) -> tuple[str, str]:
        typed = [(self._c_type(each.annotation), ast.unparse(each.target)) for each in fields(node)]
        return (
            ", ".join(f"{c_type} {name}" for c_type, name in typed),
            "; ".join(f"self.{name} = {name}" for _, name in typed),
        )

    def _constructor(self, name: str) -> str:
        parameters, assignments = self._initialiser(self.classes[name])
        return (
            f"cdef inline {name} new_{name}({parameters}):\n"
            f"    cdef {name} self = {name}.__new__({name})\n"
            f"    {assignments}\n"
            f"    return self"
        )


def _integer(node: ast.AnnAssign) -> int | None:
    """The value of a constant that is a small whole number."""
    text = ast.unparse(node).partition(" = ")[2]
    return int(text) if text.removeprefix("-").isdigit() and abs(int(text)) < 2**31 else None


def _replace(lines: list[str], node: ast.stmt, text: str) -> None:
    first, last = node.lineno - 1, node.end_lineno or node.lineno
    lines[first:last] = [text] + [""] * (last - first - 1)
