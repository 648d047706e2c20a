"""Rejects source that would mean something else once translated."""

import ast
import builtins
from itertools import pairwise

from buildtools.declarations import (
    CLASS_MARKERS,
    FUNCTION_MARKERS,
    MARKER_MODULE,
    Module,
    base_names,
    fields,
    first_line,
    has_c_signature,
    imports,
    indexes_from_the_end,
    is_inline,
    marked,
    methods,
)
from buildtools.namespace import Namespace


def check_module(module: Module, names: Namespace) -> None:
    _check_lines(module, module.tree.body)
    for statement in imports(module):
        _check_import(module, statement, names)
    for cls in module.classes.values():
        _check_class(module, cls, names)
    members = [method for cls in module.classes.values() for method in methods(cls)]
    functions = [node for node in module.tree.body if isinstance(node, ast.FunctionDef)]
    for function in functions + members:
        _check_function(module, function, names)
    for method in filter(is_inline, members):
        raise module.error(method, "a method cannot be @inline or @lending")
    translated = {*functions, *members, *module.classes.values()}
    for node in ast.walk(module.tree):
        match node:
            case ast.FunctionDef() | ast.AsyncFunctionDef() | ast.ClassDef():
                markers = FUNCTION_MARKERS | CLASS_MARKERS
                if node not in translated and markers & set(map(ast.unparse, node.decorator_list)):
                    raise module.error(node, f"a marker would have no effect on {node.name} here")
            case ast.arg(arg=name) if name in names.homes:
                raise module.error(node, f"the parameter {name} hides a compiled function")


def _check_lines(module: Module, statements: list[ast.stmt]) -> None:
    """The translation replaces whole lines."""
    for before, after in pairwise(statements):
        if before.end_lineno == after.lineno:
            raise module.error(after, "each statement needs a line of its own")


def _check_import(module: Module, node: ast.ImportFrom, names: Namespace) -> None:
    if node.level:
        raise module.error(node, "an import must be absolute")
    source = names.modules.get(node.module or "")
    for alias in node.names:
        is_compiled = node.module == MARKER_MODULE or (source and source.offers(alias.name))
        if alias.name == "*" or (is_compiled and alias.asname not in (None, alias.name)):
            raise module.error(node, "a compiled name must be imported by its own name")


def _check_class(module: Module, node: ast.ClassDef, names: Namespace) -> None:
    _check_lines(module, node.body)
    bases = base_names(node)
    if len(node.decorator_list) > 1 or node.keywords or getattr(node, "type_params", None):
        raise module.error(node, "a compiled class takes no other decorator, keyword or parameter")
    if first_line(node.body[0]) == node.lineno:
        raise module.error(node, "the body must start on a line of its own")
    if len(bases) > 1:
        raise module.error(node, "a compiled class can have one base, besides Generic")
    if bases and (bases[0] in names.structs or not _is_known_class(bases[0], names)):
        raise module.error(node, f"the base {bases[0]} must be a @native or a built-in class")
    if not marked(node, "struct"):
        return
    if bases or not fields(node):
        raise module.error(node, "a struct needs a field, and can have no base")
    for each in node.body:
        if isinstance(each, ast.AnnAssign) and each.value:
            raise module.error(each, "a field of a struct can have no default")
        if isinstance(each, ast.FunctionDef) and has_c_signature(each):
            raise module.error(each, "a struct can have special methods only")
        if isinstance(each, ast.FunctionDef) and each.name in ("__init__", "__post_init__"):
            raise module.error(each, "a struct is made from its fields alone")


def _is_known_class(name: str, names: Namespace) -> bool:
    return name in names.classes or hasattr(builtins, name)


def _check_function(module: Module, node: ast.FunctionDef, names: Namespace) -> None:
    if (
        module.text.splitlines()[node.body[0].lineno - 1]
        .encode()[: node.body[0].col_offset]
        .strip()
    ):
        raise module.error(node, "the body must start on a line of its own")
    if any(marked(node, each) for each in FUNCTION_MARKERS) and not has_c_signature(node):
        raise module.error(
            node, "a marked function can have only plain parameters, and no closure or decorator"
        )
    if not is_inline(node):
        return
    if indexes_from_the_end(node):
        raise module.error(node, "an inline function cannot index from the end")
    # The body is copied into other modules, where this module's Python names do not exist.
    used = [each for each in ast.walk(node) if isinstance(each, ast.Name)]
    local = {each.arg for each in node.args.args}
    local |= {each.id for each in used if isinstance(each.ctx, ast.Store)}
    typed = [getattr(each, "annotation", None) for each in ast.walk(node)]
    outside = filter(None, [*typed, node.returns, *node.decorator_list])
    unevaluated = {inner for each in outside for inner in ast.walk(each)}
    for name in used:
        is_known = name.id in local or name.id in names.compiled or hasattr(builtins, name.id)
        if name not in unevaluated and not is_known:
            raise module.error(name, f"an inline function cannot use the Python name {name.id}")
