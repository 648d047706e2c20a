"""Whole models, and the goals that ask whether there is one and list them."""

from collections.abc import Iterator, Mapping
from typing import Any, NoReturn

from aiokanren.compiler.blocks import Item
from aiokanren.compiler.lowering import Lowering
from aiokanren.errors import UsageError
from aiokanren.facts.table import Facts
from aiokanren.goals.atomic import Atomic
from aiokanren.goals.relation import definition_of
from aiokanren.kernel.machine import Machine, Procedure, push, row_of
from aiokanren.scheduler.search import search_of
from aiokanren.scheduler.tasks import Task, start_task
from aiokanren.stable.calls import grounder_of, take_in, theory_of
from aiokanren.stable.theory import Theory
from aiokanren.terms.loans import Loan
from aiokanren.terms.reify import plain


class _FrozenFacts(Facts):
    def add(self, /, *row: object, **named: object) -> NoReturn:
        raise UsageError("The rows of a model cannot change. Copy them with Facts(model[rule]).")

    discard = add


class Model(Mapping[Any, Facts]):
    """For each rule of a program, its rows that are true in one stable model."""

    def __init__(self, rules: list[Any], theory: Theory, true: set[int], kept: object) -> None:
        self._rows: dict[Any, Facts | None] = dict.fromkeys(rules)
        self._program = theory.program
        self._values = theory.values
        self._true = true
        self._kept = kept

    def __getitem__(self, rule: Any) -> Facts:
        facts = self._rows[rule]
        if facts is None:
            atoms = self._program.numbers.get(definition_of(rule), {}).values()
            true = (atom for atom in atoms if self._values[atom] or atom in self._true)
            rows = (tuple(map(plain, self._program.terms[atom])) for atom in true)
            facts = self._rows[rule] = _FrozenFacts(rows, name=rule.__name__)
        return facts

    def __iter__(self) -> Iterator[Any]:
        return iter(self._rows)

    def __len__(self) -> int:
        return len(self._rows)

    def __repr__(self) -> str:
        return f"<model {', '.join(f'{rule.__name__}={list(self[rule])}' for rule in self)}>"


class AboutModels(Atomic):
    """`satisfiable` succeeds once if there is a model; `models` gives each as an answer."""

    __slots__ = ("program",)
    _why_it_stays = "is solved in a table, which workers cannot share"

    def __init__(self, name: str, program: Any) -> None:
        super().__init__(name, ())
        self.program = program

    def _lower(self, lowering: Lowering, items: list[Item]) -> None:
        lowering.invoke(_Ground(self.name, lowering.borrow(self.program)), (), items)


class _Ground(Procedure):
    def __init__(self, name: str, program: Loan[Any]) -> None:
        super().__init__(name)
        self.program = program

    def step(self, machine: Machine) -> bool:
        grounder, program = grounder_of(machine), self.program()
        take_in(machine, grounder, program)
        if self.name == "models":
            for rule in grounder.program.outlines[id(program)].rules:
                grounder.whole_feed(machine, definition_of(rule))
        push(machine, _LIST if self.name == "models" else _CHECK, row_of([id(program)]))
        return grounder.wait(machine)


class _Check(Procedure):
    def step(self, machine: Machine) -> bool:
        return start_task(machine, theory_of(machine).allows([]))


class _List(Procedure):
    def step(self, machine: Machine) -> bool:
        return start_task(machine, _give_models(machine, machine.args[0]))


def _give_models(machine: Machine, program_id: int) -> Task:
    theory = theory_of(machine)
    outline = theory.program.outlines[program_id]
    own = [rule for rule in outline.rules if id(rule._program) == program_id]
    kept = machine.store.holders
    grounder_of(machine).solvers.append(theory.solver)
    yield from theory.load(list(range(1, len(theory.program.terms))))
    while (true := (yield from theory.solver.next_model())) is not None:
        search_of(machine).accept(Model(own, theory, true, kept))
        yield None
    return False


_CHECK, _LIST = _Check("satisfiable"), _List("models")
