"""The steps that need no search, as Python conditions and statements."""

from collections.abc import Hashable, Iterable, Sequence

from aiokanren.constraints.goals import Absent, Neq, OneOf, Present, Typed
from aiokanren.host.goals import FunctionGoal
from aiokanren.terms.cells import FALSE, LIST, NIL, NONE, TRUE, Cell, items_of, value_of
from aiokanren.terms.copying import key_of
from aiokanren.terms.records import DictLayout
from aiokanren.terms.values import Term
from aiokanren.transform.functions.plan import Build, Guard, Host, Match, Slot, Step
from aiokanren.transform.printing.layout import Text, call, lines_of, prefixed
from aiokanren.transform.printing.literals import Literals
from aiokanren.transform.printing.module import RUNTIME, Module, Names

Code = tuple[list[str], list[str]]  # conditions, then the statements to run if they hold


class Constants:
    """Ground terms and shapes, each made once, when the module is loaded."""

    def __init__(self, module: Module) -> None:
        self.module = module
        self.literals = Literals(module, module.new, module.constants)
        self.names: dict[Hashable, str] = {}

    def runtime(self, name: str) -> str:
        return self.module.imported(RUNTIME, name)

    def value(self, term: Term) -> str:
        if term is NIL:
            return self.runtime("NIL")
        if type(term) in (str, int) or _is_singleton(term):
            return str(self.literals.term(term))
        if key_of(term) not in self.names:
            made = call(self.runtime("encode"), [self.literals.term(term)])
            self.define(key_of(term), "CONSTANT", made)
        return self.names[key_of(term)]

    def shape(self, record: Cell) -> str:
        if record.head not in self.names:
            layout, size = value_of(record.head), len(items_of(record.tail))
            if type(layout) is DictLayout:
                made = call(self.runtime("dict_shape"), [*map(self.literals.value, layout.keys)])
            else:
                made = call(
                    self.runtime("shape_of"), [self.module.reference(layout.cls), str(size)]
                )
            self.define(record.head, f"{layout.cls.__name__.upper()}_OF_{size}", made)
        return self.names[record.head]

    def define(self, key: object, wish: str, text: Text) -> None:
        self.names[key] = self.module.new(wish)
        self.module.constants += lines_of(prefixed(f"{self.names[key]} = ", text))


class Expressions:
    """Writes for one function."""

    def __init__(self, constants: Constants, used: Iterable[Slot]) -> None:
        self.constants = constants
        self.runtime = constants.runtime
        self.names = Names(constants.module)
        self.names.taken.add("_")
        self.used = set(used)
        self.slots: dict[Slot, str] = {}

    def value(self, slot: Slot) -> str:
        if slot.constant is not None:
            return self.constants.value(slot.constant)
        if slot not in self.slots:
            self.slots[slot] = self.names.new(slot.name, "part")
        return self.slots[slot]

    def values(self, slots: Iterable[Slot]) -> list[str]:
        return [self.value(slot) for slot in slots]

    def unpacking(self, slots: Sequence[Slot], source: str, skipped: int = 0) -> list[str]:
        targets = [self.value(slot) if slot in self.used else "_" for slot in slots]
        if not self.used.intersection(slots):
            return []
        return [f"{as_targets(['_'] * skipped + targets)} = {source}"]

    def step(self, step: Step) -> Code:
        inputs = self.values(step.inputs)
        if isinstance(step, Guard):
            return self.guard(step), []
        if isinstance(step, Host):
            return self.host(step, inputs)
        assert isinstance(step, Match | Build)
        shape = None if step.term.kind == LIST else self.constants.shape(step.term)
        if isinstance(step, Build):
            made = f"[{', '.join([shape, *inputs])}]" if shape else as_tuple(inputs)
            return [], [f"{self.value(step.outputs[0])} = {made}"]
        if shape is None:
            return [f"type({inputs[0]}) is tuple"], self.unpacking(step.outputs, inputs[0])
        operator = "==" if type(value_of(step.term.head)) is DictLayout else "is"
        conditions = [f"type({inputs[0]}) is list", f"{inputs[0]}[0] {operator} {shape}"]
        return conditions, self.unpacking(step.outputs, inputs[0], skipped=1)

    def guard(self, step: Guard) -> list[str]:
        (left, right), constant = self.values(step.inputs), step.inputs[1].constant
        if constant is NIL:
            return [f"{left} is {right}"]
        same = f"{self.runtime('same')}({left}, {right})"
        if type(constant) in (str, int):
            return [f"({left} == {right} if type({left}) is {type(constant).__name__} else {same})"]
        return [same]

    def host(self, step: Host, inputs: list[str]) -> Code:
        goal, reference = step.goal, self.constants.module.reference
        if isinstance(goal, FunctionGoal):
            decoded = [f"{self.runtime('decode')}({each})" for each in inputs]
            result = f"{self.runtime('apply')}({', '.join([reference(goal.function), *decoded])})"
            if not step.outputs:
                return [result], []
            return [], [f"{self.value(step.outputs[0])} = {self.runtime('encode')}({result})"]
        if isinstance(goal, Typed):
            inputs = [*inputs, reference(goal.cls)]
        negation = "not " if isinstance(goal, Neq | Absent) else ""
        return [f"{negation}{call(self.runtime(_TESTS[type(goal)]), inputs)}"], []


_TESTS: dict[type, str] = {
    Neq: "same",
    Absent: "occurs",
    Present: "occurs",
    OneOf: "is_among",
    Typed: "has_type",
}


def _is_singleton(term: Term) -> bool:
    return any(term is each for each in (NIL, NONE, TRUE, FALSE))


def as_tuple(items: Sequence[str]) -> str:
    return f"({items[0]},)" if len(items) == 1 else f"({', '.join(items)})"


def as_targets(items: Sequence[str]) -> str:
    return as_tuple(items) if len(items) < 2 else ", ".join(items)
