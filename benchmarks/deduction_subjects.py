"""The classic subjects of partial deduction. Numbers are Peano's: 0 and `("s", n)`."""

from aiokanren import Goal, conde, eq, neq, relation, var, variables
from aiokanren.relations import appendo
from aiokanren.terms.values import Term


def peano(number: int) -> Term:
    term: Term = 0
    for _ in range(number):
        term = ("s", term)
    return term


def double_appendo(first: Term, second: Term, third: Term, whole: Term) -> Goal:
    front = var("front")
    return appendo(first, second, front) & appendo(front, third, whole)


@relation
def leo(a: Term, b: Term, truth: Term) -> Goal:
    m, n = var("m"), var("n")
    return conde(
        [eq(a, 0), eq(truth, True)],
        [eq(a, ("s", m)), eq(b, 0), eq(truth, False)],
        [eq(a, ("s", m)), eq(b, ("s", n)), leo(m, n, truth)],
    )


@relation
def gto(a: Term, b: Term, truth: Term) -> Goal:
    m, n = var("m"), var("n")
    return conde(
        [eq(a, 0), eq(truth, False)],
        [eq(a, ("s", m)), eq(b, 0), eq(truth, True)],
        [eq(a, ("s", m)), eq(b, ("s", n)), gto(m, n, truth)],
    )


@relation
def maxo(items: Term, so_far: Term, largest: Term) -> Goal:
    head, tail = var("head"), var("tail")
    return conde(
        [eq(items, []), eq(largest, so_far)],
        [eq(items, [head, *tail]), leo(head, so_far, True), maxo(tail, so_far, largest)],
        [eq(items, [head, *tail]), gto(head, so_far, True), maxo(tail, head, largest)],
    )


@relation
def counto(items: Term, length: Term) -> Goal:
    head, tail, n = var("head"), var("tail"), var("n")
    return conde(
        [eq(items, []), eq(length, 0)],
        [eq(items, [head, *tail]), eq(length, ("s", n)), counto(tail, n)],
    )


def max_lengtho(items: Term, largest: Term, length: Term) -> Goal:
    return maxo(items, 0, largest) & counto(items, length)


@relation
def matcho(wanted: Term, unread: Term, pattern: Term, text: Term) -> Goal:
    """On a mismatch it starts again, one place further into the text."""
    a, b, skipped = variables(3)
    more, rest, later = var("more"), var("rest"), var("later")
    mismatch = eq(wanted, [a, *more]) & eq(unread, [b, *rest]) & neq(a, b)
    return conde(
        [eq(wanted, [])],
        [eq(wanted, [a, *more]), eq(unread, [a, *rest]), matcho(more, rest, pattern, text)],
        [mismatch, eq(text, [skipped, *later]), matcho(pattern, later, pattern, later)],
    )


def contains_aaabo(text: Term) -> Goal:
    return matcho(list("aaab"), text, list("aaab"), text)


@relation
def nando(a: Term, b: Term, result: Term) -> Goal:
    rows = [(False, False, True), (False, True, True), (True, False, True), (True, True, False)]
    return conde(*([eq(a, x), eq(b, y), eq(result, z)] for x, y, z in rows))


@relation
def negateo(a: Term, result: Term) -> Goal:
    return nando(a, a, result)


@relation
def ando(a: Term, b: Term, result: Term) -> Goal:
    opposite = var("opposite")
    return nando(a, b, opposite) & negateo(opposite, result)


@relation
def oro(a: Term, b: Term, result: Term) -> Goal:
    not_a, not_b = var("not_a"), var("not_b")
    return negateo(a, not_a) & negateo(b, not_b) & nando(not_a, not_b, result)


@relation
def elemo(place: Term, items: Term, item: Term) -> Goal:
    head, tail, n = var("head"), var("tail"), var("n")
    return conde(
        [eq(place, 0), eq(items, [item, *tail])],
        [eq(place, ("s", n)), eq(items, [head, *tail]), elemo(n, tail, item)],
    )


@relation
def evalo(values: Term, formula: Term, result: Term) -> Goal:
    left, right, a, b = var("left"), var("right"), var("a"), var("b")
    both = evalo(values, left, a) & evalo(values, right, b)
    return conde(
        [eq(formula, ("var", left)), elemo(left, values, result)],
        [eq(formula, ("not", left)), evalo(values, left, a), negateo(a, result)],
        [eq(formula, ("and", left, right)), both, ando(a, b, result)],
        [eq(formula, ("or", left, right)), both, oro(a, b, result)],
    )


def satisfieso(values: Term, formula: Term) -> Goal:
    return evalo(values, formula, True)


@relation
def minmaxo(a: Term, b: Term, smaller: Term, larger: Term) -> Goal:
    return conde(
        [eq(smaller, a), eq(larger, b), leo(a, b, True)],
        [eq(smaller, b), eq(larger, a), gto(a, b, True)],
    )


@relation
def smallesto(items: Term, smallest: Term, others: Term) -> Goal:
    head, tail, least, larger, rest = map(var, ["head", "tail", "least", "larger", "rest"])
    apart = eq(items, [head, *tail]) & eq(others, [larger, *rest])
    return conde(
        [eq(items, [smallest]), eq(others, [])],
        [apart, minmaxo(head, least, smallest, larger), smallesto(tail, least, rest)],
    )


@relation
def sorto(items: Term, ordered: Term) -> Goal:
    first, rest, others = var("first"), var("rest"), var("others")
    return conde(
        [eq(items, []), eq(ordered, [])],
        [eq(ordered, [first, *rest]), smallesto(items, first, others), sorto(others, rest)],
    )
