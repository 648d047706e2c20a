"""Whole models, and the goals that ask whether there is one, list them, and find the best."""

from collections.abc import Container, Iterator, Mapping
from typing import Any, NoReturn

from aiokanren.compiler.blocks import Item
from aiokanren.compiler.lowering import Lowering
from aiokanren.errors import UsageError
from aiokanren.facts.table import Facts
from aiokanren.goals.atomic import Atomic
from aiokanren.goals.relation import definition_of
from aiokanren.kernel.machine import Machine, Procedure, call, proceed, push, row_of
from aiokanren.scheduler.feeds import pause
from aiokanren.scheduler.search import search_of
from aiokanren.scheduler.tasks import Task, start_task
from aiokanren.stable.calls import grounder_of, meet, take_in, theory_of
from aiokanren.stable.requirements import Tally
from aiokanren.stable.rules import Condition
from aiokanren.stable.sums import LinearSum
from aiokanren.stable.theory import Theory
from aiokanren.terms.loans import Loan
from aiokanren.terms.reify import plain


class _FrozenFacts(Facts):
    def add(self, /, *row: object, **named: object) -> NoReturn:
        raise UsageError("The rows of a model cannot change. Copy them with Facts(model[rule]).")

    discard = add


class Model(Mapping[Any, Facts]):
    """For each rule of a program, its rows that are true in one stable model."""

    def __init__(
        self, rules: list[Any], theory: Theory, true: Container[int], kept: object
    ) -> None:
        self._rows: dict[Any, Facts | None] = dict.fromkeys(rules)
        self._program = theory.program
        self._translated = theory.translated
        self._true = true
        self._kept = kept

    def __getitem__(self, rule: Any) -> Facts:
        facts = self._rows[rule]
        if facts is None:
            atoms = self._program.numbers.get(definition_of(rule), {}).values()
            true = (atom for atom in atoms if self._translated(atom) in self._true)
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
    """`satisfiable` succeeds once if there is a model; `models` gives each as an answer.

    With an objective, each answer is a value and a model, and is better than the one before.
    """

    __slots__ = ("objective", "program", "sign")
    _why_it_stays = "is solved in a table, which workers cannot share"

    def __init__(
        self, name: str, program: Any, objective: Tally | None = None, sign: int = 1
    ) -> None:
        super().__init__(name, ())
        self.program = program
        self.objective = objective
        self.sign = sign  # -1 to maximize

    def _lower(self, lowering: Lowering, items: list[Item]) -> None:
        lowering.invoke(_Begin(self.name, lowering.borrow(self)), (), items)


class _Begin(Procedure):
    def __init__(self, name: str, goal: Loan[AboutModels]) -> None:
        super().__init__(name)
        self.goal = goal

    def step(self, machine: Machine) -> bool:
        grounder, goal = grounder_of(machine), self.goal()
        if not goal.program._analyse_some():
            return pause(machine)
        meet(machine, grounder, goal.program)
        own = grounder.program.outlines[id(goal.program)].programs
        for rule, _ in goal.objective._calls if goal.objective else ():
            if rule._program not in own and not take_in(machine, grounder, rule._program):
                return pause(machine)
        push(machine, _SOLVE, row_of([self.goal]))
        return call(machine, _GROUND, row_of([_ground(machine, self.goal)]))


def _ground(machine: Machine, goal: Loan[AboutModels]) -> Iterator[bool]:
    """Starts a few tables at a time. It yields True to wait until all those begun are complete.

    A rule is complete before its callers begin, so that they only look its atoms up.
    """
    grounder = grounder_of(machine)
    if goal().name != "satisfiable":
        for layer in grounder.program.outlines[id(goal().program)].layers():
            for rule in layer:
                grounder.ground_whole(machine, definition_of(rule), "a model lists all its atoms")
                yield False
            yield True
    while not take_in(machine, grounder, goal().program):
        yield False
    if (objective := goal().objective) is not None:
        grounder.ground_whole(machine, objective.members, "it ranks all the models")
    yield True


class _Ground(Procedure):
    def step(self, machine: Machine) -> bool:
        is_waiting = next(machine.args[0], None)
        if is_waiting is None:
            return proceed(machine)
        if not is_waiting:
            machine.store.fuel -= 100
            return True
        push(machine, self, machine.args)
        return grounder_of(machine).wait(machine)


class _Solve(Procedure):
    def step(self, machine: Machine) -> bool:
        if machine.args[0]().name == "satisfiable":
            return start_task(machine, theory_of(machine).allows([]))
        return start_task(machine, _give_models(machine, machine.args[0]))


def _give_models(machine: Machine, goal: Loan[AboutModels]) -> Task:
    theory, objective, sign = theory_of(machine), goal().objective, goal().sign
    outline = theory.program.outlines[id(goal().program)]
    own = [rule for rule in outline.rules if rule._program is goal().program]
    kept, solver = machine.store.holders, theory.solver
    grounder_of(machine).solvers.append(solver)
    for definition, atoms in theory.program.numbers.items():
        if not isinstance(definition, Condition):
            theory.loads.append(theory.load_under(atoms.values()))
    sums: dict[object, LinearSum] = {}
    if objective is not None:
        theory.loads.append(theory.load_sums(objective, sums))
    yield from theory.finish_loading()
    total, best = sums.get((), LinearSum()), None
    if objective is not None:
        solver.minimize(total.terms(solver, sign)[0])
    while (true := (yield from solver.next_model())) is not None:
        model = Model(own, theory, true, kept)
        if objective is None:
            search_of(machine).accept(model)
        elif (value := total.value_in(true)) == best:
            break  # clingo lists all the models when it has nothing to minimize
        else:
            best = value
            search_of(machine).accept((value, model))
        yield None
    return False


_GROUND, _SOLVE = _Ground("a program"), _Solve("a program")
