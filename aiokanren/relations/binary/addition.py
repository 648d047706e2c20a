"""Addition and subtraction, by a ripple-carry adder."""

from itertools import product

from aiokanren.goals.atomic import eq
from aiokanren.goals.connectives import conde, conj
from aiokanren.goals.core import Goal
from aiokanren.goals.variables import variables
from aiokanren.relations.arguments import expects
from aiokanren.relations.binary.numerals import above_oneo, positiveo
from aiokanren.tabling.relations import relation
from aiokanren.terms.values import Term


@expects(numerals="n m total")
@relation
def pluso(n: Term, m: Term, total: Term) -> Goal:
    """n + m = total.

    >>> from aiokanren import run_sync, variables
    >>> from aiokanren.relations.binary import number, to_int
    >>> n, m = variables(2)
    >>> sorted((to_int(a), to_int(b)) for a, b in run_sync(None, (n, m), pluso(n, m, number(2))))
    [(0, 2), (1, 1), (2, 0)]
    """
    return _addo(0, n, m, total)


@expects(numerals="n m difference")
@relation
def minuso(n: Term, m: Term, difference: Term) -> Goal:
    """n - m = difference. It fails where m is greater than n.

    >>> from aiokanren import run_sync, var
    >>> from aiokanren.relations.binary import number, to_int
    >>> x = var()
    >>> [to_int(bits) for bits in run_sync(None, x, minuso(number(8), number(3), x))]
    [5]
    """
    return pluso(m, difference, n)


@relation
def _addo(carry: Term, n: Term, m: Term, total: Term) -> Goal:
    """carry + n + m = total, where carry is a bit."""
    low, high = variables(2)
    return conde(
        [eq(carry, 0), eq(m, []), eq(n, total)],
        [eq(carry, 0), eq(n, []), eq(m, total), positiveo(m)],
        [eq(carry, 1), eq(m, []), _addo(0, n, [1], total)],
        [eq(carry, 1), eq(n, []), positiveo(m), _addo(0, [1], m, total)],
        [eq(n, [1]), eq(m, [1]), eq(total, [low, high]), _add_bitso(carry, 1, 1, low, high)],
        [eq(n, [1]), _rippleo(carry, n, m, total)],
        [eq(m, [1]), above_oneo(n), above_oneo(total), _addo(carry, [1], n, total)],
        [above_oneo(n), _rippleo(carry, n, m, total)],
    )


@relation
def _rippleo(carry: Term, n: Term, m: Term, total: Term) -> Goal:
    """`_addo` for n > 0 and m > 1: the lowest bits, then the rest."""
    n_low, n_high, m_low, m_high, total_low, total_high, carry_out = variables(7)
    return conj(
        eq(n, [n_low, *n_high]),
        eq(m, [m_low, *m_high]),
        positiveo(m_high),
        eq(total, [total_low, *total_high]),
        positiveo(total_high),
        _add_bitso(carry, n_low, m_low, total_low, carry_out),
        _addo(carry_out, n_high, m_high, total_high),
    )


@relation
def _add_bitso(a: Term, b: Term, c: Term, low: Term, high: Term) -> Goal:
    """a + b + c = low + 2 * high, on bits."""
    return conde(
        *(
            [eq(a, i), eq(b, j), eq(c, k), eq(low, (i + j + k) % 2), eq(high, (i + j + k) // 2)]
            for i, j, k in product((0, 1), repeat=3)
        )
    )
