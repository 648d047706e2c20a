"""A relation, and all that it calls, as a module."""

from __future__ import annotations

from collections.abc import Hashable, Sequence

from aiokanren.control.choice import Committed
from aiokanren.errors import UsageError
from aiokanren.facts.table import Facts, FactsCall
from aiokanren.goals.atomic import Atomic
from aiokanren.goals.core import (
    Conj,
    Disj,
    Fresh,
    Goal,
    Junction,
    Lambda,
    Named,
    Spelling,
    Verbatim,
)
from aiokanren.goals.relation import Call, Definition
from aiokanren.goals.rewriting import substitute, written_variables
from aiokanren.goals.variables import placeholder
from aiokanren.recursion import Recursive, evaluate
from aiokanren.tabling.relations import BestCall, TabledCall
from aiokanren.terms.values import Variable
from aiokanren.transform.normal_form import outer_variables
from aiokanren.transform.printing.layout import (
    Group,
    Text,
    call,
    indented,
    lines_of,
    prefixed,
    quoted,
)
from aiokanren.transform.printing.literals import Literals
from aiokanren.transform.printing.module import Module, Names, identifier, refuse_objects

_MOST_RELATIONS = 5000  # keyword-only values can make endlessly many


def relation_source(root: Call, name: str) -> str:
    printer = _Printer(root, identifier(name, "relation"))
    definitions = [printer.definition(each) for each in printer.calls]
    refuse_objects(printer.module.objects)
    return printer.module.text(f"The relation {printer.names[root.definition]}.", definitions)


class _Printer:
    def __init__(self, root: Call, name: str) -> None:
        self.module = Module(name)
        self.names: dict[Definition | Facts, str] = {root.definition: name}
        self.calls = [root]  # one of each definition; it grows as they are printed

    def public(self, name: str) -> str:
        return self.module.imported("aiokanren", name)

    def callee(self, goal: Call) -> str:
        if goal.definition not in self.names:
            if len(self.calls) > _MOST_RELATIONS:
                raise UsageError(f"{goal.name} leads to too many relations to be printed.")
            self.names[goal.definition] = self.module.new(identifier(goal.name, "relation"))
            self.calls.append(goal)
        return self.names[goal.definition]

    def table(self, facts: Facts) -> str:
        if facts not in self.names:
            name = self.names[facts] = self.module.new(facts.__name__)
            literals = Literals(self.module, self.module.new, self.module.constants)
            rows = Group("[", [literals.value(row) for row in facts], "]")
            made = call(self.public("Facts"), [rows, f"name={quoted(facts.__name__)}"])
            self.module.constants += lines_of(prefixed(f"{name} = ", made))
        return self.names[facts]

    def definition(self, goal: Call) -> list[str]:
        body = goal.definition.body()
        if outer := outer_variables(body):
            shown = ", ".join(map(repr, outer.values()))
            raise UsageError(f"{goal.name} uses the outer variable {shown}. Make that a parameter.")
        scope = _Scope(self, Names(self.module), {})
        parameters = [scope.name(each) for each in body.parameters]
        result = evaluate(scope.body(body.goal))
        options = _relation_options(goal, parameters)
        header = call(f"def {self.names[goal.definition]}", parameters)
        return [f"@{self.public('relation')}{options}", *scope.function(header, result)]


def _relation_options(goal: Call, parameters: Sequence[str]) -> str:
    if not isinstance(goal, BestCall):
        return "(tabled=True)" if isinstance(goal, TabledCall) else ""
    place, is_descending, witnesses = goal.objective
    names = ", ".join(quoted(parameters[each]) for each in witnesses)
    ranked = f"{'maximize' if is_descending else 'minimize'}={quoted(parameters[place])}"
    return f"(tabled=True, {ranked}{f', witness=[{names}]' * bool(names)})"


class _Scope:
    """A relation's body, or the function of a `fresh` that must stay where it is."""

    def __init__(self, printer: _Printer, names: Names, outer: dict[Hashable, str]) -> None:
        self.printer = printer
        self.public = printer.public
        self.names = names
        self.declarations: list[str] = []
        self.statements: list[str] = []
        self.literals = Literals(printer.module, names.new, self.statements)
        self.literals.variables.update(outer)

    def name(self, variable: Variable) -> str:
        name = self.literals.variables[variable.serial] = self.names.new(variable.name, "x")
        return name

    def declare(self, variables: Sequence[Variable]) -> None:
        """A variable keeps its name, since a generator may be given for it."""
        unnamed = [self.name(each) for each in variables if not each.name]
        for start in range(0, len(unnamed), 8):
            row = unnamed[start : start + 8]
            made = (
                f"{self.public('variables')}({len(row)})" if row[1:] else f"{self.public('var')}()"
            )
            self.declarations.append(f"{', '.join(row)} = {made}")
        named = [each for each in variables if each.name]
        for start in range(0, len(named), 3):
            some = named[start : start + 3]
            made = ", ".join(f"{self.public('var')}({quoted(each.name)})" for each in some)
            self.declarations.append(f"{', '.join(map(self.name, some))} = {made}")

    def body(self, goal: Goal) -> Recursive[Text]:
        known = self.literals.variables
        self.declare([each for key, each in written_variables(goal).items() if key not in known])
        text: Text = yield self.goal(goal, is_negated=False)
        return text

    def function(self, header: Text, result: Text) -> list[str]:
        is_chain = isinstance(result, Group) and result.joint != ","
        returned = lines_of(prefixed("return ", result), 1)
        if is_chain and len(returned) == 1:
            returned = [f"return {str(result)[1:-1]}"]
        lines = [*self.declarations, *self.statements, *returned]
        return [*lines_of(header, suffix=":"), *indented(lines)]

    def goal(self, goal: Goal, is_negated: bool) -> Recursive[Text]:
        text: Text
        if isinstance(goal, Call | FactsCall):
            callee = (
                self.printer.callee(goal)
                if isinstance(goal, Call)
                else self.printer.table(goal.facts)
            )
            return call(callee, [self.literals.term(term) for term in goal.terms])
        if isinstance(goal, Fresh):
            text = yield (self.local_fresh if is_negated else self.hoisted_fresh)(goal)
        elif isinstance(goal, Junction):
            text = yield self.junction(goal, is_negated)
        elif isinstance(goal, Committed):
            rows = [[test, *rest.goals] for test, rest in goal.clauses]
            clauses = yield self.clauses(rows, is_negated)
            text = call(
                self.public(goal.name), clauses[0].items if goal.name == "onceo" else clauses
            )
        else:
            text = yield self.spelled(goal)
        is_leaf = isinstance(goal, Atomic)
        return text if is_leaf else self.literals.shallow(text, "goal")

    def hoisted_fresh(self, goal: Fresh) -> Recursive[Text]:
        renamed = {each.serial: placeholder(each.name) for each in goal.variables}
        self.declare(list(renamed.values()))
        text: Text = yield self.goal(substitute(goal.body, renamed), is_negated=False)
        return text

    def local_fresh(self, goal: Fresh) -> Recursive[Text]:
        return call(
            self.public("fresh"), [(yield self.local_function(Lambda(goal.variables, goal.body)))]
        )

    def local_function(self, function: Lambda) -> Recursive[Text]:
        inner = _Scope(self.printer, self.names, self.literals.variables)
        parameters = [inner.name(each) for each in function.parameters]
        result = yield inner.goal(function.body, is_negated=True)
        if not inner.statements:
            return prefixed(f"lambda {', '.join(parameters)}: ", result)
        name = self.names.new("local")
        self.statements += inner.function(call(f"def {name}", parameters), result)
        return name

    def goals(self, goals: Sequence[Goal], is_negated: bool) -> Recursive[list[Text]]:
        texts = []
        for each in goals:
            texts.append((yield self.goal(each, is_negated)))
        return texts

    def clauses(self, rows: Sequence[Sequence[Goal]], is_negated: bool) -> Recursive[list[Group]]:
        texts = []
        for row in rows:
            texts.append(Group("[", (yield self.goals(row, is_negated)), "]"))
        return texts

    def junction(self, goal: Junction, is_negated: bool) -> Recursive[Text]:
        goals = goal.goals
        if isinstance(goal, Disj) and len(goals) > 1:
            rows = [each.goals if isinstance(each, Conj) else [each] for each in goals]
            return call(self.public("conde"), (yield self.clauses(rows, is_negated)))
        texts: list[Text] = yield self.goals(goals, is_negated)
        if len(texts) < 2:
            return texts[0] if texts else self.public(goal.when_empty)
        # Python compiles a chain of operators by recursion.
        return Group("(", texts, ")", "&") if len(texts) < 6 else call(self.public("conj"), texts)

    def spelled(self, goal: Goal) -> Recursive[Text]:
        spelling = goal._spelling()
        if spelling is None:
            raise _unprintable(goal)
        text: Text = yield self.call_of(spelling, goal)
        return text

    def call_of(self, spelling: Spelling, goal: Goal) -> Recursive[Text]:
        module = self.printer.module
        texts: list[Text] = []
        for each in spelling.arguments:
            if isinstance(each, Named):
                texts.append(f"{each.keyword}=" * bool(each.keyword) + module.reference(each.value))
            elif isinstance(each, Verbatim):
                texts.append(each.write([str(self.literals.term(term)) for term in goal._terms()]))
            elif isinstance(each, Spelling):
                texts.append((yield self.call_of(each, goal)))
            elif isinstance(each, Lambda):
                texts.append((yield self.local_function(each)))
            elif isinstance(each, Goal):
                texts.append((yield self.goal(each, is_negated=True)))
            else:
                texts.append(self.literals.term(each))
        if isinstance(spelling.function, Named):
            return call(module.reference(spelling.function.value), texts)
        return call(module.imported(spelling.module, spelling.function), texts)


def _unprintable(goal: Goal) -> UsageError:
    return UsageError(
        f"The goal {goal!r} cannot be printed as source. Print a relation that does not reach it."
    )
