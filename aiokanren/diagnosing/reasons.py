"""What to say of a goal that fails by itself, with no clauses to follow."""

from collections.abc import Sequence

from aiokanren.diagnosing.failure import Failure, clip
from aiokanren.diagnosing.near_misses import ONE_COLUMN, Miss, mistaken_for, near_rows, other_values
from aiokanren.diagnosing.probing import Known, Prober
from aiokanren.facts.table import FactsCall
from aiokanren.goals.atomic import Atomic, Eq, Primitive
from aiokanren.goals.core import Conj, Goal, Not
from aiokanren.goals.rewriting import written_variables
from aiokanren.host.aggregates import Aggregate
from aiokanren.host.goals import Compute, FunctionGoal, Where
from aiokanren.host.objects import HasAttrs
from aiokanren.sources.goals import SourceCall
from aiokanren.terms.cells import LIST, Cell, items_of, same_atom
from aiokanren.terms.printing import show
from aiokanren.terms.values import Term, Variable

_NEAR_SHOWN = 3
_MOST_CONSTRAINTS = 30
_MOST_PAIRS = 10_000


def is_table(goal: Goal) -> bool:
    return isinstance(goal, FactsCall | SourceCall) or goal._checks_its_values


def set_near(failure: Failure, misses: Sequence[Miss]) -> None:
    """Those that only differ in a column are left out beside one that tells more."""
    shown = [miss for miss in misses if miss.kind < ONE_COLUMN] or misses
    failure.near = tuple(miss.goal for miss in shown[:_NEAR_SHOWN])
    failure._notes = [clip(miss.note) for miss in shown[:_NEAR_SHOWN]]


async def describe_leaf(prober: Prober, failure: Failure, goal: Goal, known: Known) -> int:
    """Gives the node its reason and its near misses, and returns the kind of the nearest."""
    known = known.covering(goal)
    shown = known.applied_to(goal)
    misses: list[Miss] = []
    if known.constraints and await prober.has_answer(Known(known.values), [goal]):
        failure.reason = await _broken_constraint(prober, goal, known)
    elif is_table(goal):
        failure.reason, misses = "no such row", await near_rows(prober, known, shown)
    elif isinstance(goal, Not):
        await _describe_negation(prober, failure, goal, known)
    elif type(goal) is Eq:
        failure.reason = _difference(*shown._terms())
    elif isinstance(goal, Compute | Aggregate):
        misses = await other_values(prober, known, shown, 0)
        value = clip(show(misses[0].goal._terms()[:1])) if misses else "no value"
        failure.reason = f"it gives {value}"
        misses = [miss for miss in misses if miss.note]
    elif isinstance(goal, HasAttrs):
        failure.reason = "an attribute is missing or differs"
        for place in range(1, len(goal.terms)):
            misses += await other_values(prober, known, shown, place)
    elif isinstance(goal, Where):
        failure.reason = "the test is false"
    elif shown is goal and (values := _values_of(goal, known)):
        failure.reason = f"it cannot hold with {values}"
    else:
        failure.reason = "it does not hold"
        if isinstance(goal, Atomic) and not isinstance(goal, Primitive | FunctionGoal):
            misses = await near_rows(prober, known, shown)
    set_near(failure, misses)
    return misses[0].kind if misses else ONE_COLUMN + 1


async def _describe_negation(prober: Prober, failure: Failure, goal: Not, known: Known) -> None:
    proof = await prober.proof(known, goal.goal)
    if proof is None and await prober.has_answer(known, [goal.goal]) is False:
        failure.reason = "nor does the negated goal hold, as when a program has no stable model"
        return
    failure.reason = "the negated goal holds"
    if proof is not None and (type(proof.goal) is not Conj or proof.children):
        failure.proof = proof


def _values_of(goal: Goal, known: Known) -> str:
    pairs = [(each, known.values[each]) for each in written_variables(goal).values()]
    texts = [f"{each!r} = {show([term])}" for each, term in pairs if not isinstance(term, Variable)]
    return clip(", ".join(texts))


async def _broken_constraint(prober: Prober, goal: Goal, known: Known) -> str:
    for constraint in known.constraints[:_MOST_CONSTRAINTS]:
        if await prober.has_answer(Known(known.values, [constraint]), [goal]) is False:
            return f"it breaks the constraint {clip(repr(constraint))}"
    return f"it breaks these constraints together: {clip(repr(Conj(tuple(known.constraints))))}"


def _difference(left: Term, right: Term) -> str:
    pending = [(left, right)]
    for _ in range(_MOST_PAIRS):
        if not pending:
            break
        one, other = pending.pop()
        if isinstance(one, Variable) or isinstance(other, Variable):
            continue
        if (parts := _paired_parts(one, other)) is not None:
            pending += reversed(parts)
        elif type(one) is Cell or type(other) is Cell or not same_atom(one, other):
            note = mistaken_for(one, other)
            texts = clip(show([one])), clip(show([other]))
            return f"{texts[0]} differs from {texts[1]}" + (f" ({clip(note)})" if note else "")
    return "the terms differ, whatever their variables stand for"


def _paired_parts(one: Term, other: Term) -> list[tuple[Term, Term]] | None:
    if type(one) is not Cell or type(other) is not Cell or one.kind != other.kind:
        return None
    if one.kind == LIST:
        return [(one.head, other.head), (one.tail, other.tail)]
    fields = items_of(one.tail), items_of(other.tail)
    is_alike = same_atom(one.head, other.head) and len(fields[0]) == len(fields[1])
    return list(zip(*fields, strict=True)) if is_alike else None
