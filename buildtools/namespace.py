"""What the names in one compiled module stand for in C."""

import ast

from buildtools.declarations import MARKER_MODULE, Module, fields, imports, marked

NUMBERS = {
    "int": "Py_ssize_t",
    "Address": "Py_ssize_t",
    "Small": "int",
    "bool": "bint",
    "float": "double",
}
_CONTAINERS = {"list": "list", "dict": "dict", "set": "set", "str": "str", "Row": "tuple"}


def is_object(c_type: str) -> bool:
    return c_type not in NUMBERS.values()


class Namespace:
    def __init__(self, module: Module, modules: dict[str, Module]) -> None:
        self.module = module
        self.modules = modules
        self.classes = dict(module.classes)
        self.functions = dict(module.functions)
        self.homes: dict[str, str] = {}  # of the imported functions
        self.compiled = {*module.classes, *module.functions, *module.constants}
        for node in imports(module):
            names = [alias.name for alias in node.names]
            if node.module == MARKER_MODULE:
                self.compiled.update(names)
            elif source := modules.get(node.module or ""):
                self.compiled.update(filter(source.offers, names))
                for name in names:
                    if name in source.classes:
                        self.classes[name] = source.classes[name]
                    elif name in source.functions:
                        self.functions[name] = source.functions[name]
                        self.homes[name] = node.module or ""
        self.structs = {name for name, node in self.classes.items() if marked(node, "struct")}

    def c_type(self, annotation: ast.expr | None) -> str:
        match annotation:
            case ast.Name(id=name) if name in self.classes:
                return name
            case ast.Name(id=name):
                return NUMBERS.get(name) or _CONTAINERS.get(name, "object")
            case ast.Subscript(value=container):
                return self.c_type(container)
            case ast.BinOp(left=inner, right=ast.Constant(value=None)):
                inner_type = self.c_type(inner)
                return inner_type if is_object(inner_type) else "object"
        return "object"

    def annotation(self, annotation: ast.expr) -> str:
        c_type = self.c_type(annotation)
        return c_type if is_object(c_type) else f"cython.{c_type}"

    def fields(self, name: str) -> dict[str, str]:
        """The C types of the fields that a class declares itself. Empty if it is not compiled."""
        declared = fields(self.classes[name]) if name in self.classes else []
        return {ast.unparse(each.target): self.c_type(each.annotation) for each in declared}

    def parameter(self, node: ast.arg) -> str:
        c_type = self.c_type(node.annotation)
        return node.arg if c_type == "object" else f"{c_type} {node.arg}"

    def lends(self, name: str) -> bool:
        return name in self.functions and marked(self.functions[name], "lending")
