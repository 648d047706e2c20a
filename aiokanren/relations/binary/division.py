"""Long division, in digits one bit wider than the remainder."""

from aiokanren.goals.atomic import eq
from aiokanren.goals.connectives import conde, conj
from aiokanren.goals.core import Goal
from aiokanren.goals.variables import var, variables
from aiokanren.relations.arguments import expects
from aiokanren.relations.binary.addition import minuso, pluso
from aiokanren.relations.binary.comparison import lto, narrowero, same_widtho
from aiokanren.relations.binary.multiplication import multo
from aiokanren.relations.binary.numerals import positiveo
from aiokanren.tabling.relations import relation
from aiokanren.terms.values import Term


@expects(numerals="n m quotient remainder")
@relation
def divo(n: Term, m: Term, quotient: Term, remainder: Term) -> Goal:
    """n = m * quotient + remainder, and remainder < m. It fails where m is zero.

    >>> from aiokanren import run_sync, variables
    >>> from aiokanren.relations.binary import number, to_int
    >>> q, r = variables(2)
    >>> [(quotient, remainder)] = run_sync(None, (q, r), divo(number(17), number(5), q, r))
    >>> to_int(quotient), to_int(remainder)
    (3, 2)
    """
    return conde(
        [eq(quotient, []), eq(remainder, n), lto(n, m)],
        [eq(quotient, [1]), same_widtho(m, n), pluso(remainder, m, n), lto(remainder, m)],
        [
            positiveo(quotient),
            narrowero(m, n),
            lto(remainder, m),
            _divide_longo(n, m, quotient, remainder),
        ],
    )


@relation
def _divide_longo(n: Term, m: Term, quotient: Term, remainder: Term) -> Goal:
    """`divo` for n wider than m: the lowest digit of the quotient, then the rest."""
    n_low, n_high, quotient_low, quotient_high = variables(4)
    product, total, excess, borrowed = variables(4)
    return conj(
        splito(n, remainder, n_low, n_high),
        splito(quotient, remainder, quotient_low, quotient_high),
        conde(
            [
                eq(n_high, []),
                eq(quotient_high, []),
                minuso(n_low, remainder, product),
                multo(m, quotient_low, product),
            ],
            [
                positiveo(n_high),
                multo(m, quotient_low, product),
                pluso(remainder, product, total),
                minuso(total, n_low, excess),
                # What the low digit borrows is the remainder of dividing the high ones.
                splito(excess, remainder, [], borrowed),
                divo(n_high, m, quotient_high, borrowed),
            ],
        ),
    )


@relation
def splito(n: Term, ruler: Term, low: Term, high: Term) -> Goal:
    """divmod(n, 2 ** (len(ruler) + 1)) = (high, low)."""
    bit, n_rest, ruler_rest, low_rest = variables(4)
    goes_on = eq(ruler, [var(), *ruler_rest])
    return conde(
        [eq(n, []), eq(high, []), eq(low, [])],
        [eq(n, [0, *high]), positiveo(high), eq(ruler, []), eq(low, [])],
        [eq(n, [1, *high]), eq(ruler, []), eq(low, [1])],
        [
            eq(n, [0, *n_rest]),
            positiveo(n_rest),
            goes_on,
            eq(low, []),
            splito(n_rest, ruler_rest, [], high),
        ],
        [eq(n, [1, *n_rest]), goes_on, eq(low, [1]), splito(n_rest, ruler_rest, [], high)],
        [
            eq(n, [bit, *n_rest]),
            goes_on,
            eq(low, [bit, *low_rest]),
            positiveo(low_rest),
            splito(n_rest, ruler_rest, low_rest, high),
        ],
    )
