"""Which functions have at most one answer, and which always end."""

from collections.abc import Callable, Hashable, Sequence
from itertools import combinations
from typing import NamedTuple

from aiokanren.constraints.goals import Neq
from aiokanren.graphs import strong_components
from aiokanren.terms.cells import same_constructor
from aiokanren.terms.copying import are_identical, key_of
from aiokanren.terms.values import Term
from aiokanren.transform.functions.plan import (
    Branch,
    Draw,
    Function,
    Guard,
    Host,
    Invoke,
    Match,
    Slot,
    Step,
    Stuck,
    Traits,
)

_MOST_DESCENTS = 2000  # past this, the proof that a recursion ends is given up


def traits_of(function: Function) -> Traits:
    """While something that it calls is being planned, only its need of generators is told."""
    if function.traits is not None:
        return function.traits
    components = [each for each in strong_components([function], _unjudged_callees) if each]
    reached = [each for component in components for each in component]
    if not all(each.is_planned for each in reached):
        return _needs(reached)
    for component in components:
        is_cycle = len(component) > 1 or component[0] in component[0].callees()
        for each in component:
            each.cycle = component if is_cycle else ()
        traits = _judge(component)
        for each in component:
            each.traits = traits
    return traits


def _unjudged_callees(function: Function) -> list[Function]:
    return [each for each in function.callees() if each.traits is None and function.is_planned]


def _callee_traits(functions: Sequence[Function]) -> list[Traits]:
    return [each.traits for function in functions for each in function.callees() if each.traits]


def _needs(functions: Sequence[Function]) -> Traits:
    steps = [step for each in functions if each.is_planned for step in each.steps()]
    callees = _callee_traits(functions)
    complaints = [step.complaint for step in steps if isinstance(step, Stuck)]
    complaints += [each.complaint for each in callees if each.complaint]
    draws = any(isinstance(step, Draw) for step in steps) or any(each.draws for each in callees)
    return Traits(draws=draws, complaint=next(iter(complaints), ""))


def _judge(component: Sequence[Function]) -> Traits:
    """By induction on derivations, calls within the component count as deterministic."""
    needs, callees = _needs(component), _callee_traits(component)
    return needs._replace(
        is_deterministic=not needs.draws
        and all(each.is_deterministic for each in callees)
        and all(map(_has_exclusive_branches, component)),
        ends=all(each.ends for each in callees) and _always_descends(component),
    )


class _Conditions:
    """What a branch asks of the inputs, before its first call."""

    def __init__(self, branch: Branch) -> None:
        self.constructors: dict[Hashable, Term] = {}
        self.constants: dict[Hashable, Term] = {}
        self.equal: set[frozenset[Hashable]] = set()
        self.different: set[frozenset[Hashable]] = set()
        for step in branch.steps:
            if isinstance(step, Invoke):
                break
            if all(each.path or each.constant is not None for each in step.inputs):
                self.note(step)

    def note(self, step: Step) -> None:
        operands = frozenset(each.path or key_of(each.constant) for each in step.inputs)
        if isinstance(step, Match):
            self.constructors[step.inputs[0].path] = step.term
        elif isinstance(step, Guard):
            self.equal.add(operands)
            subject, value = step.inputs
            if subject.path and value.constant is not None:
                self.constructors[subject.path] = self.constants[subject.path] = value.constant
        elif isinstance(step, Host) and isinstance(step.goal, Neq):
            self.different.add(operands)

    def excludes(self, other: "_Conditions") -> bool:
        return (
            bool(self.equal & other.different or self.different & other.equal)
            or _disagree(self.constructors, other.constructors, same_constructor)
            or _disagree(self.constants, other.constants, are_identical)
        )


def _disagree(
    left: dict[Hashable, Term], right: dict[Hashable, Term], agree: Callable[[Term, Term], bool]
) -> bool:
    return any(not agree(term, right[path]) for path, term in left.items() if path in right)


def _has_exclusive_branches(function: Function) -> bool:
    pairs = combinations(map(_Conditions, function.branches), 2)
    return all(one.excludes(other) for one, other in pairs)


class _Descent(NamedTuple):
    """Along some chain of calls, which inputs come from which, and whether as proper parts."""

    caller: Function
    callee: Function
    arcs: frozenset[tuple[Slot, Slot, bool]]

    def then(self, other: "_Descent") -> "_Descent":
        arcs = frozenset(
            (start, end, is_part or is_next_part)
            for start, middle, is_part in self.arcs
            for source, end, is_next_part in other.arcs
            if middle is source
        )
        return _Descent(self.caller, other.callee, arcs)


def _descent(caller: Function, call: Invoke) -> _Descent:
    arcs = set()
    for argument, parameter in zip(call.inputs, call.function.inputs, strict=True):
        if argument in caller.inputs:
            arcs.add((argument, parameter, False))
        elif argument.path and argument.path[0] in caller.inputs:
            arcs.add((argument.path[0], parameter, True))
    return _Descent(caller, call.function, frozenset(arcs))


def _always_descends(component: Sequence[Function]) -> bool:
    """The size-change principle: each cycle of calls that can repeat shrinks some input."""
    calls = {
        each: {_descent(each, call) for b in each.branches for call in each.recursive_calls(b)}
        for each in component
    }
    pending = [descent for descents in calls.values() for descent in descents]
    found = set(pending)
    while pending and len(found) < _MOST_DESCENTS:
        chain = pending.pop()
        repeats = chain.caller is chain.callee and chain.then(chain) == chain
        if repeats and not any(start is end and is_part for start, end, is_part in chain.arcs):
            return False
        longer = {chain.then(call) for call in calls[chain.callee]} - found
        found |= longer
        pending += longer
    return not pending
