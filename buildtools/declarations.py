"""Finds the modules to compile, and the names that each can offer to the others in C."""

import ast
import re
import zlib
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

MARKER_MODULE = "aiokanren.native"
HOT_MARKER = "# native: hot"
_BORROWS = re.compile(r"^ *@(borrowing|lending)$", re.MULTILINE)
CLASS_MARKERS = {"struct", "native"}
FUNCTION_MARKERS = {"inline", "borrowing", "lending"}
_CLOSURES = (
    *(ast.Lambda, ast.GeneratorExp, ast.Yield, ast.YieldFrom),
    *(ast.FunctionDef, ast.AsyncFunctionDef, ast.ClassDef),
)


class TranslationError(Exception):
    """The source cannot be compiled faithfully. The message starts with its file and line."""


@dataclass(eq=False)
class Module:
    path: Path
    checksum: int
    text: str
    tree: ast.Module
    classes: dict[str, ast.ClassDef] = field(default_factory=dict)
    functions: dict[str, ast.FunctionDef] = field(default_factory=dict)
    constants: dict[str, ast.AnnAssign] = field(default_factory=dict)

    def offers(self, name: str) -> bool:
        return name in self.classes or name in self.functions or name in self.constants

    def is_hot(self) -> bool:
        """Whether the module is worth the C compiler's best effort."""
        return HOT_MARKER in self.text or bool(_BORROWS.search(self.text))

    def error(self, node: ast.stmt | ast.expr | ast.arg, message: str) -> TranslationError:
        return TranslationError(f"{self.path.as_posix()}:{node.lineno}: {message}")


def read_modules(package: Path) -> dict[str, Module]:
    modules = {}
    for path in sorted(package.rglob("*.py")):
        if re.search(rf"^from {MARKER_MODULE} import", path.read_text("utf-8"), re.MULTILINE):
            name = ".".join(path.relative_to(package.parent).with_suffix("").parts)
            modules[name] = _declare(path)
    return modules


def _without_casts(text: str, path: Path) -> str:
    """Turns each `cast(T, x)` into `(x)`, padded so that nothing else moves."""
    tree = ast.parse(text, path)
    spellings = {"typing.cast"} | {
        alias.asname or alias.name
        for node in tree.body
        if isinstance(node, ast.ImportFrom) and node.module == "typing"
        for alias in node.names
        if alias.name == "cast"
    }
    data = bytearray(text.encode())
    starts = [0, 0, *(match.end() for match in re.finditer(b"\n", data))]

    def span(node: ast.expr) -> tuple[int, int]:
        end = starts[node.end_lineno or node.lineno] + (node.end_col_offset or 0)
        return starts[node.lineno] + node.col_offset, end

    # An inner cast may stand in an outer one's type, which must be blanked after it.
    for node in reversed(list(ast.walk(tree))):
        match node:
            case ast.Call(func=ast.Name() | ast.Attribute(), args=[_, value]) if (
                ast.unparse(node.func) in spellings
            ):
                (start, end), (value_start, value_end) = span(node), span(value)
                for first, last in (start, value_start), (value_end, end - 1):
                    data[first:last] = re.sub(rb"[^\n]", b" ", data[first:last])
                data[start] = ord("(")
    return data.decode()


def _declare(path: Path) -> Module:
    text = _without_casts(path.read_text("utf-8"), path)
    module = Module(path, zlib.crc32(path.read_bytes()), text, ast.parse(text))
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


def is_inline(node: ast.FunctionDef) -> bool:
    return marked(node, "inline") or marked(node, "lending")


def first_line(node: ast.stmt) -> int:
    """Where a statement starts, counting its decorators."""
    decorators: list[ast.expr] = getattr(node, "decorator_list", [])
    return decorators[0].lineno if decorators else node.lineno


def base_names(node: ast.ClassDef) -> list[str]:
    """The bases of a class, without `Generic` or type arguments."""
    names = [ast.unparse(each).partition("[")[0] for each in node.bases]
    return [name for name in names if name != "Generic"]


def indexes_from_the_end(code: ast.AST) -> bool:
    subscripts = [node for node in ast.walk(code) if isinstance(node, ast.Subscript)]
    return any(isinstance(each, ast.USub) for node in subscripts for each in ast.walk(node.slice))


def has_c_signature(node: ast.FunctionDef) -> bool:
    """Whether a function is plain enough to be called without Python's calling convention."""
    arguments = node.args
    return not (
        node.name.startswith("__")
        or not FUNCTION_MARKERS.issuperset(map(ast.unparse, node.decorator_list))
        or arguments.posonlyargs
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
