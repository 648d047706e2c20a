"""Order on numerals, and on their widths (numbers of bits)."""

from aiokanren.goals.atomic import eq
from aiokanren.goals.connectives import conde
from aiokanren.goals.core import Goal
from aiokanren.goals.variables import var, variables
from aiokanren.relations.arguments import expects
from aiokanren.relations.binary.addition import pluso
from aiokanren.relations.binary.numerals import above_oneo, positiveo
from aiokanren.tabling.relations import relation
from aiokanren.terms.values import Term


@expects(numerals="n m")
@relation
def lto(n: Term, m: Term) -> Goal:
    """n < m.

    >>> from aiokanren import run_sync, var
    >>> from aiokanren.relations.binary import number, to_int
    >>> n = var()
    >>> sorted(to_int(bits) for bits in run_sync(None, n, lto(n, number(3))))
    [0, 1, 2]
    """
    gap = var()
    return conde(
        [narrowero(n, m)],
        [same_widtho(n, m), positiveo(gap), pluso(n, gap, m)],
    )


@expects(numerals="n m")
@relation
def leo(n: Term, m: Term) -> Goal:
    """n <= m.

    >>> from aiokanren import run_sync, var
    >>> from aiokanren.relations.binary import number, to_int
    >>> n = var()
    >>> sorted(to_int(bits) for bits in run_sync(None, n, leo(n, number(3))))
    [0, 1, 2, 3]
    """
    return eq(n, m) | lto(n, m)


@relation
def same_widtho(n: Term, m: Term) -> Goal:
    """n has as many bits as m."""
    n_high, m_high = variables(2)
    return conde(
        [eq(n, []), eq(m, [])],
        [eq(n, [1]), eq(m, [1])],
        [_halfo(n, n_high), _halfo(m, m_high), same_widtho(n_high, m_high)],
    )


@relation
def narrowero(n: Term, m: Term) -> Goal:
    """n has fewer bits than m."""
    n_high, m_high = variables(2)
    return conde(
        [eq(n, []), positiveo(m)],
        [eq(n, [1]), above_oneo(m)],
        [_halfo(n, n_high), _halfo(m, m_high), narrowero(n_high, m_high)],
    )


@relation
def _halfo(n: Term, high: Term) -> Goal:
    """n // 2 = high, and high > 0."""
    return eq(n, [var(), *high]) & positiveo(high)
