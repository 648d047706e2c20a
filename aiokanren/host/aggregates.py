"""`aggregate`: a function of all the answers of a goal."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from aiokanren.compiler.blocks import Item
from aiokanren.compiler.bodies import call_terms, procedure_for
from aiokanren.compiler.lowering import Lowering
from aiokanren.constraints.constrain import unbracketed
from aiokanren.errors import UsageError
from aiokanren.goals.analysis import Closure
from aiokanren.goals.atomic import with_any
from aiokanren.goals.connectives import local_goal
from aiokanren.goals.core import (
    Effects,
    Fresh,
    Goal,
    Lambda,
    Named,
    Spelling,
    describe_all,
    name_of,
)
from aiokanren.goals.relation import Call
from aiokanren.goals.rewriting import substitute, with_terms
from aiokanren.host.calling import CallCompute
from aiokanren.host.gathering import Gather
from aiokanren.host.goals import Compute
from aiokanren.kernel.delays import WhenGround
from aiokanren.terms.cells import embed
from aiokanren.terms.printing import show
from aiokanren.terms.values import Term, Variable


class Aggregate(Goal):
    """`result` holds the function, and the term that its value is to be unified with."""

    __slots__ = ("_closure", "result", "search")
    _why_it_stays = "awaits, which a worker cannot"

    def __init__(self, result: Compute, search: Fresh) -> None:
        self.result = result
        self.search = search
        self._closure: Closure | None = None

    def __reduce__(self) -> tuple[object, ...]:
        return Aggregate, (self.result, self.search)

    def _has(self, effects: Effects) -> bool:
        return Effects.CONSTRAINS not in effects and self.result._has(effects)

    def _terms(self) -> Sequence[Term]:
        return self.result.terms[:1]

    def _parts(self) -> Sequence[Goal]:
        return [self.search.body]

    def _own_variables(self) -> Sequence[Variable]:
        return self.search.variables

    def _holders(self) -> Sequence[object]:
        return self.result.kept

    def _meaning(self) -> object:
        return self.result._meaning(), len(self.search.variables)

    def _with_parts(self, parts: Sequence[Goal]) -> Goal:
        return Aggregate(self.result, Fresh(self.search.variables, parts[0]))

    def _substituted(self, replace: Callable[[Term], Term], is_constraint: bool) -> Goal:
        return Aggregate(with_terms(self.result, [*map(replace, self.result.terms)]), self.search)

    def _spelling(self) -> Spelling:
        body = Lambda(self.search.variables, self.search.body)
        return Spelling("aggregate", [self.result.terms[0], Named(self.result.function), body])

    def _describe(self, depth: int) -> str:
        body = unbracketed(describe_all(self._parts(), depth), self.search.body)
        function = f"{name_of(self.result.function)}, lambda {show(self.search.variables)}"
        return f"aggregate({show(self._terms())}, {function}: {body})"

    def _describe_with(self, known: Sequence[Term]) -> str:
        pairs = zip(self._body().body().parameters, known, strict=False)
        return repr(substitute(self, {each.serial: term for each, term in pairs if embed(term)}))

    def _body(self) -> Closure:
        if self._closure is None:
            self._closure = Closure("aggregate", self.search.body, self.search.variables)
        return self._closure

    def _lower(self, lowering: Lowering, items: list[Item]) -> None:
        closure, own = self._body(), len(self.search.variables)
        known = closure.arity - own
        gather = Gather(
            procedure_for(closure, lowering.dialect.plain),
            CallCompute(lowering.borrow(self.result), 1),
            lowering.borrow(self._describe_with),
            known,
            own,
            self.result.function is min or self.result.function is max,
        )
        terms = call_terms(lowering, Call(closure, closure.body().parameters[:known]))
        lowering.invoke(WhenGround(gather, range(1, 1 + known)), [*self._terms(), *terms], items)


def aggregate(out: Term, function: Callable[..., object], body: Callable[..., Goal]) -> Goal:
    """Unifies `out` with the function of a list, which has a value for each answer of the body.

    The body's parameters are its own variables. An answer is a distinct tuple of their values, and
    the list has the first of each. It waits until the body's other variables are ground.

    >>> from aiokanren import Facts, run_sync, var
    >>> costs = Facts([("tea", 3), ("jam", 3), ("bread", 2)])
    >>> total = var()
    >>> run_sync(None, total, aggregate(total, sum, lambda price, item: costs(item, price)))
    [8]
    """
    usage = (
        "aggregate takes a result, a function of a list, and a function with at least one "
        "parameter that returns a goal, as in aggregate(n, len, lambda order: placed(who, order))."
    )
    search = local_goal(body, usage, "aggregate")
    if not search.variables or isinstance(function, Goal) or not callable(function):
        raise UsageError(usage)
    return with_any(
        lambda _, values: Aggregate(Compute("aggregate", function, values), search), None, [out]
    )
