"""Finds the modules to compile, and the names that each can offer to the others in C."""

import ast
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

MARKER_MODULE = "aiokanren.native"
_FUNCTION_MARKERS = {"inline", "borrowing", "lending"}
_CLOSURES = (ast.Lambda, ast.GeneratorExp, ast.Yield, ast.YieldFrom, ast.FunctionDef)


@dataclass(eq=False)
class Module:
    path: Path
    text: str
    tree: ast.Module
    classes: dict[str, ast.ClassDef] = field(default_factory=dict)
    functions: dict[str, ast.FunctionDef] = field(default_factory=dict)
    constants: dict[str, ast.AnnAssign] = field(default_factory=dict)
    imported: list["Module"] = field(default_factory=list)

    def offers(self, name: str) -> bool:
        return name in self.classes or name in self.functions or name in self.constants

    def indexes_from_the_end(self) -> bool:
        subscripts = [node for node in ast.walk(self.tree) if isinstance(node, ast.Subscript)]
        return any(
            isinstance(each, ast.USub) for node in subscripts for each in ast.walk(node.slice)
        )

    def closure(self) -> set["Module"]:
        return {self}.union(*(each.closure() for each in self.imported))


def read_modules(package: Path) -> dict[str, Module]:
    modules = {}
    for path in sorted(package.rglob("*.py")):
        text = path.read_text("utf-8")
        if f"from {MARKER_MODULE} import" in text:
            modules[".".join(path.with_suffix("").parts)] = _declare(path, text)
    for module in modules.values():
        sources = [node.module for node in imports(module)]
        module.imported = [modules[name] for name in sources if name in modules]
    return modules


def _declare(path: Path, text: str) -> Module:
    module = Module(path, text, ast.parse(text))
    for node in module.tree.body:
        match node:
            case ast.ClassDef() if marked(node, "struct") or marked(node, "native"):
                module.classes[node.name] = node
            case ast.FunctionDef() if has_c_signature(node):
                module.functions[node.name] = node
            case ast.AnnAssign(target=ast.Name(id=name), annotation=ast.Name(id="Final")):
                module.constants[name] = node
    return module


def imports(module: Module) -> Iterator[ast.ImportFrom]:
    return (node for node in module.tree.body if isinstance(node, ast.ImportFrom))


def marked(node: ast.ClassDef | ast.FunctionDef, marker: str) -> bool:
    return marker in map(ast.unparse, node.decorator_list)


def has_c_signature(node: ast.FunctionDef) -> bool:
    """Whether a function is plain enough to be called without Python's calling convention."""
    arguments = node.args
    return not (
        node.name.startswith("__")
        or not _FUNCTION_MARKERS.issuperset(map(ast.unparse, node.decorator_list))
        or arguments.vararg
        or arguments.kwarg
        or arguments.kwonlyargs
        or arguments.defaults
        or any(isinstance(inner, _CLOSURES) for each in node.body for inner in ast.walk(each))
    )


def fields(node: ast.ClassDef) -> list[ast.AnnAssign]:
    return [each for each in node.body if isinstance(each, ast.AnnAssign) and each.value is None]


def methods(node: ast.ClassDef) -> list[ast.FunctionDef]:
    return [each for each in node.body if isinstance(each, ast.FunctionDef)]
