"""The module of a converted function, headed by the definition that users call."""

from collections.abc import Mapping
from typing import NamedTuple

from aiokanren.transform.functions.determinism import traits_of
from aiokanren.transform.functions.plan import Draw, Function
from aiokanren.transform.functions.writing import Writer
from aiokanren.transform.printing.layout import Group, call, indented, lines_of, quoted
from aiokanren.transform.printing.module import Module, Names, identifier, is_importable


class Written(NamedTuple):
    text: str
    objects: dict[str, object]  # what the text names, and does not define
    table: str | None  # the name of its dict of generators


def write_module(root: Function, name: str, generators: Mapping[str, object]) -> Written:
    module = Module(name)
    # A keyword of the entry, so no other name may take it.
    module.globals.update(["generators"] if traits_of(root).draws else [])
    writer = Writer(root, module)
    table = _generator_table(writer, module, generators)
    definitions = [_entry(writer, Names(module), name, table)]
    definitions += map(writer.definition, writer.functions)
    text = module.text("One direction of a relation, as a function.", definitions)
    return Written(text, module.objects, table)


def _generator_table(
    writer: Writer, module: Module, generators: Mapping[str, object]
) -> str | None:
    """A generator that cannot be imported is None, and printed source takes it by keyword."""
    steps = [step for function in writer.functions for step in function.steps()]
    drawn = {step.name: generators[step.name] for step in steps if isinstance(step, Draw)}
    if not drawn:
        return None
    table = module.new("GENERATORS")
    entries = [
        f"{quoted(name)}: {module.reference(each) if is_importable(each) else None}"
        for name, each in drawn.items()
    ]
    module.constants += lines_of(Group(f"{table} = {{", entries, "}"))
    return table


def _entry(writer: Writer, names: Names, name: str, table: str | None) -> list[str]:
    root, runtime = writer.root, writer.constants.runtime
    inputs = [names.new(slot.name, "x") for slot in root.inputs]
    outputs = ", ".join(map(identifier, root.output_names))
    if writer.is_direct(root):
        found = names.new("found")
        direct = writer.direct_call(root, [f"{runtime('encode')}({each})" for each in inputs])
        body = [
            f'"""Yields ({outputs}) at most once."""',
            f"{found} = {direct}",
            f"if {found} is not None:",
            *indented([f"yield tuple(map({runtime('decode')}, {found}))"]),
        ]
    else:
        agenda = f"{runtime('Agenda')}({f'{table} | (generators or {{}})' if table else ''})"
        answers = call(f"yield from {agenda}.answers", [writer.names[root], *inputs])
        body = [f'"""Yields ({outputs}) for each answer."""', *lines_of(answers, 1)]
    header = call(f"def {name}", [*inputs, "*", "generators=None"] if table else inputs)
    return [*lines_of(header, suffix=":"), *indented(body)]
