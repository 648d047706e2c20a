"""From the tests' programs to the engine's goals, and from the engine's answers back."""

from aiokanren import (
    Cons,
    Constrained,
    Free,
    absento,
    conda,
    condu,
    conj,
    cons,
    disj,
    eq,
    fresh,
    neq,
    numbero,
    relation,
    symbolo,
    var,
)
from support.syntax import (
    NIL,
    Absent,
    Call,
    Committed,
    Conj,
    Disj,
    Eq,
    Fresh,
    HasType,
    Neq,
    Pair,
    Variable,
)

TYPE_CONSTRAINTS = {str: symbolo, int: numbero}


def to_engine(program):
    """The program's query term and goal, for `run`."""
    outer = {variable: var(variable.name) for variable in program.query}
    relations = []
    relations += [to_relation(each, outer, relations) for each in program.definitions]
    return tuple(outer.values()), to_goal(program.goal, outer, relations)


def to_relation(definition, outer, relations):
    def body(*arguments):
        scope = outer | dict(zip(definition.parameters, arguments, strict=True))
        return to_goal(definition.body, scope, relations)

    by_arity = [
        lambda: body(),
        lambda a: body(a),
        lambda a, b: body(a, b),
        lambda a, b, c: body(a, b, c),
    ]
    return relation(by_arity[len(definition.parameters)])


def to_goal(goal, scope, relations=()):
    match goal:
        case Eq(left, right):
            return eq(to_term(left, scope), to_term(right, scope))
        case Neq(left, right):
            return neq(to_term(left, scope), to_term(right, scope))
        case Absent(needle, term):
            return absento(to_term(needle, scope), to_term(term, scope))
        case HasType(term, cls):
            return TYPE_CONSTRAINTS[cls](to_term(term, scope))
        case Conj(goals):
            return conj(*(to_goal(each, scope, relations) for each in goals))
        case Disj(goals):
            return disj(*(to_goal(each, scope, relations) for each in goals))
        case Committed(clauses, once):
            built = ([to_goal(each, scope, relations) for each in clause] for clause in clauses)
            return (condu if once else conda)(*built)
        case Fresh(variable, body):
            return fresh(lambda new: to_goal(body, scope | {variable: new}, relations))
        case Call(index, arguments):
            return relations[index](*to_term(arguments, scope))
    raise TypeError(goal)


def to_term(term, scope):
    if isinstance(term, Variable):
        return scope[term]
    if isinstance(term, Pair):
        return cons(to_term(term.head, scope), to_term(term.tail, scope))
    if isinstance(term, tuple):
        return tuple(to_term(part, scope) for part in term)
    return [] if term is NIL else term


def from_answer(answer):
    """The answer as the reference interpreter gives it, so without its constraints."""
    if isinstance(answer, Constrained):
        return from_answer(answer.value)
    if isinstance(answer, Free):
        return Variable(answer.index)
    if isinstance(answer, Cons):
        return chain(answer.items, from_answer(answer.tail))
    if isinstance(answer, list):
        return chain(answer, NIL)
    return tuple(map(from_answer, answer)) if isinstance(answer, tuple) else answer


def chain(items, tail):
    for item in reversed(items):
        tail = Pair(from_answer(item), tail)
    return tail
