"""Writes relations as miniKanren source."""

from collections.abc import Hashable, Iterable, Sequence
from itertools import count

from aiokanren.constraints.goals import Absent, Neq, Typed
from aiokanren.control.choice import Committed
from aiokanren.errors import UsageError
from aiokanren.facts.table import Facts, FactsCall
from aiokanren.goals.atomic import Atomic, Eq
from aiokanren.goals.core import Conj, Disj, Fresh, Goal
from aiokanren.goals.owners import VariableOwner
from aiokanren.goals.relation import Body, Call, Definition, Relation, parameter_names
from aiokanren.goals.rewriting import Variables, variables_in
from aiokanren.goals.variables import Var
from aiokanren.recursion import Recursive, evaluate
from aiokanren.scheme.layout import Form, Word, lay_out
from aiokanren.scheme.notation import atom_text, datum_text, symbol_text
from aiokanren.scheme.steps import each, nested
from aiokanren.tabling.relations import TabledCall
from aiokanren.terms.reify import plain
from aiokanren.terms.values import Cons, Term, Variable

_OPERATORS: dict[type, str] = {Eq: "==", Neq: "=/=", Absent: "absento"}
_TEMPLATE_KEYWORDS = ("quasiquote", "unquote", "unquote-splicing")
_RESERVED = frozenset(
    [
        "fresh",
        "conde",
        "conda",
        "condu",
        "onceo",
        "matche",
        "let",
        "lambda",
        "quote",
        "quasiquote",
        "unquote",
        "unquote-splicing",
        "==",
        "=/=",
        "symbolo",
        "numbero",
        "absento",
        "succeed",
        "fail",
        "defrel",
        "define",
        "run",
        "run*",
    ]
)
_MOST_VARIANTS = 2_000  # keyword-only values can make endlessly many bodies of one relation
_PORTABLE = (
    "Portable goals are eq, neq, symbolo, numbero, absento, &, |, fresh, committed choice, Facts "
    "and untabled relations, on lists, str, numbers, booleans and scheme.String."
)


def dumps(*relations: Relation) -> str:
    """The relations, and all that they call, as miniKanren source.

    A goal or a value that Scheme lacks raises `UsageError`, which names it.

    >>> from aiokanren import eq, relation
    >>> @relation
    ... def drinko(drink):
    ...     return eq(drink, "tea") | eq(drink, ["hot milk", 2])
    >>> print(dumps(drinko), end="")
    (defrel (drinko drink) (conde ((== drink 'tea)) ((== drink '(|hot milk| 2)))))
    """
    program = _Program()
    for relation in relations:
        if not isinstance(relation, Relation):
            raise UsageError(
                f"dumps takes relations, not {type(relation).__name__}. Write dumps(appendo), "
                "or dumps(*module.values()) for a loaded module."
            )
        program.callee(relation(*map(Var, parameter_names(relation))))
    texts = []
    for name, body in program.bodies:  # grows as they are written
        texts.append(lay_out(_BodyWriter(program, name, body).definition()) + "\n")
    return "\n".join(texts)


class _Names:
    """Gives each thing a name of its own, the wanted one if that is free."""

    def __init__(self, taken: Iterable[str]) -> None:
        self.taken = set(taken)
        self._numbers: dict[str, count[int]] = {}

    def new(self, wanted: str) -> str:
        name, numbers = wanted, self._numbers.setdefault(wanted, count(2))
        while name in self.taken:
            name = f"{wanted}-{next(numbers)}"
        self.taken.add(name)
        return symbol_text(name)


class _Program:
    def __init__(self) -> None:
        self.names = _Names(_RESERVED)
        self.bodies: list[tuple[str, Body]] = []
        self._callees: dict[Definition | Facts, str] = {}
        self._variants = 0

    def callee(self, goal: Goal) -> str:
        """The name of what a goal calls, whose body is now due to be written."""
        if isinstance(goal, TabledCall) or not isinstance(goal, Call | FactsCall):
            raise UsageError(f"dumps cannot write {goal!r}. {_PORTABLE}")
        called = goal.definition if isinstance(goal, Call) else goal.facts
        if called not in self._callees:
            self._callees[called] = self.names.new(goal.name)
            self.bodies.append((self._callees[called], self._body(called, len(goal.terms))))
        return self._callees[called]

    def _body(self, called: Definition | Facts, arity: int) -> Body:
        if isinstance(called, Facts):
            columns: list[Variable] = [Var("column") for _ in range(arity)]
            rows = [
                Conj(tuple(Eq("eq", pair) for pair in zip(columns, row, strict=True)))
                for row in called
            ]
            return Body(columns, VariableOwner(), Disj(tuple(rows)))
        self._variants += bool(called.settings)
        if self._variants > _MOST_VARIANTS:
            raise UsageError(
                f"{called.name} is called with ever new keyword-only values, and each needs a "
                "definition of its own. Pass that value as a term."
            )
        return called.body()


class _BodyWriter:
    """Declares each variable in the innermost clause that can, as one would by hand."""

    def __init__(self, program: _Program, name: str, body: Body) -> None:
        self._program = program
        self._name = name
        self._body = body
        self._free: dict[int, Variables] = {}  # by the id of a goal
        self._callees: dict[int, str] = {}
        evaluate(self._survey(body.goal))
        self._names = _Names(_RESERVED | {name.strip("|") for name in self._callees.values()})
        self._spellings: dict[Hashable, str] = {}

    def definition(self) -> Form:
        parameters, owner, goal = self._body
        header = " ".join([self._name, *map(self._variable, parameters)])
        local = self._free[id(goal)].keys() - {variable.serial for variable in parameters}
        for serial in local - {variable.serial for variable in owner.variables}:
            raise UsageError(
                f"{self._name} uses the variable {self._free[id(goal)][serial]!r} from outside "
                "its body, which source text cannot share. Make it a parameter."
            )
        forms = evaluate(self._sequence(goal, local))
        if len(forms) == 1 and self._callees and forms[0].head.split()[0] not in ("fresh", "conde"):
            # faster-minikanren does not delay a lone goal, so a recursive one would never return.
            forms = [Form("fresh ()", forms)]
        return Form(f"defrel ({header})", forms)

    def _survey(self, goal: Goal) -> Recursive[Variables]:
        """Notes the free variables of each goal, and refuses one that is not portable."""
        if id(goal) in self._free:
            return self._free[id(goal)]
        free: Variables = {}
        if isinstance(goal, Conj | Disj | Fresh | Committed):
            for part in goal._parts():
                free |= yield self._survey(part)
            for variable in goal.variables if isinstance(goal, Fresh) else ():
                free.pop(variable.serial, None)
        else:
            if _operator(goal) is None:
                self._callees[id(goal)] = self._program.callee(goal)
            assert isinstance(goal, Atomic)
            free = variables_in(goal.terms)
        self._free[id(goal)] = free
        return free

    def _sequence(self, goal: Goal, undeclared: set[Hashable]) -> Recursive[list[Form]]:
        """One or more forms, whose conjunction is the goal."""
        own = list(goal.variables) if isinstance(goal, Fresh) else []
        inner = goal.body if isinstance(goal, Fresh) else goal
        parts = inner.goals if isinstance(inner, Conj) else [inner]
        undeclared = undeclared & self._free[id(goal)].keys()
        needed = self._needed_here(parts, undeclared)
        names = " ".join(map(self._variable, [*own, *needed.values()]))
        deeper = undeclared - needed.keys()
        forms = yield from each(nested(self._form(part, deeper)) for part in parts)
        forms = forms or [Word("succeed")]
        return [Form(f"fresh ({names})", forms)] if names else forms

    def _needed_here(self, parts: Sequence[Goal], undeclared: set[Hashable]) -> Variables:
        """The variables that conjuncts share, or that no clause further in can declare."""
        needed: Variables = {}
        seen: set[Hashable] = set()
        for part in parts:
            for serial, variable in self._free[id(part)].items():
                is_needed = serial in seen or isinstance(part, Atomic | Committed)
                if is_needed and serial in undeclared:
                    needed[serial] = variable
                seen.add(serial)
        return needed

    def _form(self, goal: Goal, undeclared: set[Hashable]) -> Recursive[Form]:
        if isinstance(goal, Atomic):
            return self._call(goal)
        if isinstance(goal, Disj):
            clauses = yield from each(self._sequence(part, undeclared) for part in goal.goals)
            return (
                Form("conde", [Form("", forms) for forms in clauses]) if clauses else Word("fail")
            )
        if isinstance(goal, Committed):
            return (yield from self._choice(goal))
        forms = yield from self._sequence(goal, undeclared)
        return forms[0] if len(forms) == 1 else Form("fresh ()", forms)

    def _choice(self, goal: Committed) -> Recursive[Form]:
        clauses = []
        for test, rest in goal.clauses:
            forms = yield from each(nested(self._form(part, set())) for part in (test, *rest.goals))
            clauses.append(Form("", forms))
        return Form("condu" if goal.is_once else "conda", clauses) if clauses else Word("fail")

    def _call(self, goal: Atomic) -> Form:
        try:
            arguments = [self._term(term) for term in goal.terms]
        except ValueError as error:
            raise UsageError(
                f"dumps cannot write a call of {goal.name} in {self._name}: {error}. {_PORTABLE}"
            ) from None
        return Form(" ".join([_operator(goal) or self._callees[id(goal)], *arguments]))

    def _term(self, term: Term) -> str:
        if isinstance(term, Variable):
            return self._variable(term)
        value = plain(term)
        if variables_in([term]):
            return "`" + datum_text(value, self._in_template)
        return "'" * isinstance(value, str | list | Cons) + datum_text(value, atom_text)

    def _in_template(self, leaf: object) -> str:
        if isinstance(leaf, Variable):
            return "," + self._variable(leaf)
        text = atom_text(leaf)
        return f",'{text}" if text in _TEMPLATE_KEYWORDS else text

    def _variable(self, variable: Variable) -> str:
        if variable.serial not in self._spellings:
            is_plain = symbol_text(variable.name) == variable.name and variable.name != "..."
            self._spellings[variable.serial] = self._names.new(variable.name if is_plain else "v")
        return self._spellings[variable.serial]


def _operator(goal: Goal) -> str | None:
    if isinstance(goal, Typed) and goal.name in ("symbolo", "numbero"):
        return goal.name
    return _OPERATORS.get(type(goal))
