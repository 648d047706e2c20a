"""Relations on lists.

Each clause takes all of its lists apart before it recurses, so that whichever list is known ends
the search.
"""

from collections.abc import Callable

from aiokanren.constraints.goals import neq
from aiokanren.goals.atomic import eq
from aiokanren.goals.connectives import conde
from aiokanren.goals.core import Goal
from aiokanren.goals.variables import var, variables
from aiokanren.relations.arguments import expects, warn_unless_list
from aiokanren.tabling.relations import relation
from aiokanren.terms.values import Term, cons


@expects("tail whole", may_be_a_test=True)
@relation
def conso(head: Term, tail: Term, whole: Term) -> Goal:
    """`whole` is `head` followed by `tail`.

    >>> from aiokanren import run_sync, variables
    >>> head, tail = variables(2)
    >>> run_sync(None, (head, tail), conso(head, tail, [1, 2, 3]))
    [(1, [2, 3])]
    """
    return eq(whole, cons(head, tail))


@expects("items", may_be_a_test=True)
@relation
def nullo(items: Term) -> Goal:
    """`items` is the empty list.

    >>> from aiokanren import run_sync, var
    >>> items = var()
    >>> run_sync(None, items, nullo(items))
    [[]]
    """
    return eq(items, [])


@expects("items", may_be_a_test=True)
@relation
def listo(items: Term) -> Goal:
    """`items` is a list that ends in `[]`.

    >>> from aiokanren import run_sync, var
    >>> items = var()
    >>> run_sync(3, items, listo(items), strategy="interleave")
    [[], [_0], [_0, _1]]
    """
    head, tail = variables(2)
    return eq(items, []) | (eq(items, [head, *tail]) & listo(tail))


@expects("items", opens=True)
@relation
def membero(item: Term, items: Term) -> Goal:
    """`item` is in `items`: one answer for each place that holds it.

    A tuple, set, range or view that is written in the call counts as a list.

    >>> from aiokanren import run_sync, var
    >>> item = var()
    >>> sorted(run_sync(None, item, membero(item, [1, 2, 1])))
    [1, 1, 2]
    """
    head, tail = variables(2)
    return eq(items, [head, *tail]) & (eq(head, item) | membero(item, tail))


@expects("front back whole")
@relation
def appendo(front: Term, back: Term, whole: Term) -> Goal:
    """`whole` is `front + back`.

    >>> from aiokanren import run_sync, variables
    >>> front, back = variables(2)
    >>> sorted(run_sync(None, (front, back), appendo(front, back, [1, 2])))
    [([], [1, 2]), ([1], [2]), ([1, 2], [])]
    """
    head, tail, rest = variables(3)
    return conde(
        [eq(front, []), eq(back, whole)],
        [eq(front, [head, *tail]), eq(whole, [head, *rest]), appendo(tail, back, rest)],
    )


@expects("items backwards")
@relation
def reverso(items: Term, backwards: Term) -> Goal:
    """`backwards` is `items` from last to first. Linear in either direction.

    >>> from aiokanren import run_sync, var
    >>> items = var()
    >>> run_sync(None, items, reverso(items, [1, 2, 3]))
    [[3, 2, 1]]
    """
    return _same_lengtho(items, backwards) & _reverse_ontoo(items, [], backwards)


@relation
def _same_lengtho(left: Term, right: Term) -> Goal:
    left_tail, right_tail = variables(2)
    return conde(
        [eq(left, []), eq(right, [])],
        [
            eq(left, [var(), *left_tail]),
            eq(right, [var(), *right_tail]),
            _same_lengtho(left_tail, right_tail),
        ],
    )


@relation
def _reverse_ontoo(items: Term, done: Term, backwards: Term) -> Goal:
    head, tail = variables(2)
    return conde(
        [eq(items, []), eq(done, backwards)],
        [eq(items, [head, *tail]), _reverse_ontoo(tail, [head, *done], backwards)],
    )


@expects("items rest")
@relation
def rembero(item: Term, items: Term, rest: Term) -> Goal:
    """`rest` is `items` without its first `item`, or all of `items` if it has none.

    >>> from aiokanren import run_sync, var
    >>> rest = var()
    >>> run_sync(None, rest, rembero(1, [2, 1, 3, 1], rest))
    [[2, 3, 1]]
    """
    head, tail, kept = variables(3)
    return conde(
        [eq(items, []), eq(rest, [])],
        [eq(items, [item, *rest])],
        [
            eq(items, [head, *tail]),
            eq(rest, [head, *kept]),
            neq(head, item),
            rembero(item, tail, kept),
        ],
    )


@expects("items shuffled")
@relation
def permuteo(items: Term, shuffled: Term) -> Goal:
    """`shuffled` is `items` in some order: one answer for each distinct order.

    >>> from aiokanren import run_sync, var
    >>> shuffled = var()
    >>> sorted(run_sync(None, shuffled, permuteo([1, 1, 2], shuffled)))
    [[1, 1, 2], [1, 2, 1], [2, 1, 1]]
    """
    return _same_lengtho(items, shuffled) & _draw_allo(items, shuffled)


@relation
def _draw_allo(pool: Term, drawn: Term) -> Goal:
    head, tail, rest = variables(3)
    return conde(
        [eq(drawn, []), eq(pool, [])],
        [eq(drawn, [head, *tail]), _drawo(head, pool, rest), _draw_allo(rest, tail)],
    )


@relation
def _drawo(item: Term, pool: Term, rest: Term) -> Goal:
    # Only the first of several equal items can be drawn, which keeps orders from repeating.
    head, tail, kept = variables(3)
    return conde(
        [eq(pool, [item, *rest])],
        [
            eq(pool, [head, *tail]),
            eq(rest, [head, *kept]),
            neq(head, item),
            _drawo(item, tail, kept),
        ],
    )


@expects("items", numerals="length")
@relation
def lengtho(items: Term, length: Term) -> Goal:
    """`items` has `length` elements. `length` is a binary numeral, not an `int`.

    >>> from aiokanren import run_sync, var
    >>> from aiokanren.relations.binary import number, to_int
    >>> x = var()
    >>> [to_int(bits) for bits in run_sync(None, x, lengtho(["a", "b", "c"], x))]
    [3]
    >>> run_sync(None, x, lengtho(x, number(2)))
    [[_0, _1]]
    """
    return _count_ono(items, [], length)


@relation
def _count_ono(items: Term, seen: Term, length: Term) -> Goal:
    tail, one_more = variables(2)
    return conde(
        [eq(items, []), eq(seen, length)],
        [
            eq(items, [var(), *tail]),
            _incremento(seen, one_more, length),
            _count_ono(tail, one_more, length),
        ],
    )


@relation
def _incremento(n: Term, successor: Term, room: Term) -> Goal:
    # A carry may go no further than `room` has bits, so a known length stops the count.
    high, carried, more_room = variables(3)
    return eq(room, [var(), *more_room]) & conde(
        [eq(n, []), eq(successor, [1])],
        [eq(n, [0, *high]), eq(successor, [1, *high])],
        [eq(n, [1, *high]), eq(successor, [0, *carried]), _incremento(high, carried, more_room)],
    )


def mapo(relate: Callable[[Term, Term], Goal], inputs: Term, outputs: Term) -> Goal:
    """The lists are equally long, and `relate` holds between the elements at each place.

    >>> from aiokanren import eq, run_sync, var
    >>> inputs = var()
    >>> run_sync(None, inputs, mapo(lambda x, boxed: eq([x], boxed), inputs, [[1], [2]]))
    [[1, 2]]
    """

    # A closure, not a keyword-only parameter: nothing then outlives a throwaway `relate`.
    @relation
    def pairwiseo(left: Term, right: Term) -> Goal:
        left_head, left_tail, right_head, right_tail = variables(4)
        return conde(
            [eq(left, []), eq(right, [])],
            [
                eq(left, [left_head, *left_tail]),
                eq(right, [right_head, *right_tail]),
                relate(left_head, right_head),
                pairwiseo(left_tail, right_tail),
            ],
        )

    for each in (inputs, outputs):
        warn_unless_list("mapo", each)
    return pairwiseo(inputs, outputs)
