"""Logarithms and powers."""

from aiokanren.goals.atomic import eq
from aiokanren.goals.connectives import conde, conj
from aiokanren.goals.core import Goal
from aiokanren.goals.variables import var, variables
from aiokanren.relations.arguments import expects
from aiokanren.relations.binary.addition import pluso
from aiokanren.relations.binary.comparison import leo, lto, narrowero, same_widtho
from aiokanren.relations.binary.division import divo, splito
from aiokanren.relations.binary.multiplication import multo
from aiokanren.relations.binary.numerals import above_oneo, positiveo
from aiokanren.relations.lists import appendo
from aiokanren.tabling.relations import relation
from aiokanren.terms.values import Term


@expects(numerals="n base exponent remainder")
@relation
def logo(n: Term, base: Term, exponent: Term, remainder: Term) -> Goal:
    """n = base ** exponent + remainder, with the greatest such exponent.

    Bases 0 and 1 have no greatest exponent: they take every positive one, and 1 = 1 ** 0 + 0.

    >>> from aiokanren import run_sync, variables
    >>> from aiokanren.relations.binary import number, to_int
    >>> q, r = variables(2)
    >>> [(exponent, remainder)] = run_sync(None, (q, r), logo(number(14), number(2), q, r))
    >>> to_int(exponent), to_int(remainder)
    (3, 6)
    """
    ruler = var()
    return conde(
        [eq(base, [1]), eq(exponent, []), eq(n, [1]), eq(remainder, [])],
        [eq(exponent, []), above_oneo(base), lto(n, base), pluso(remainder, [1], n)],
        [eq(exponent, [1]), above_oneo(base), same_widtho(n, base), pluso(remainder, base, n)],
        [eq(base, [1]), positiveo(exponent), pluso(remainder, [1], n)],
        [eq(base, []), positiveo(exponent), eq(remainder, n)],
        [
            eq(base, [0, 1]),
            eq(n, [var(), var(), *ruler]),
            positiveo(ruler),
            _log_twoo(n, [], exponent),
            splito(n, ruler, remainder, var()),  # All but the top bit.
        ],
        [
            eq(base, [1, 1]) | eq(base, [var(), var(), var(), *var()]),
            narrowero(base, n),
            _log_wideo(n, base, exponent, remainder),
        ],
    )


@expects(numerals="base exponent power")
@relation
def expo(base: Term, exponent: Term, power: Term) -> Goal:
    """base ** exponent = power. Zero to the power of zero has no value.

    >>> from aiokanren import run_sync, var
    >>> from aiokanren.relations.binary import number, to_int
    >>> power = var()
    >>> [to_int(bits) for bits in run_sync(1, power, expo(number(3), number(2), power))]
    [9]
    """
    return logo(power, base, exponent, [])


@relation
def _log_twoo(n: Term, ruler: Term, exponent: Term) -> Goal:
    """`exponent` is the logarithm of n, rounded down, to the base 2 ** (len(ruler) + 1)."""
    half, n_high, squared = variables(3)
    squares_base = appendo(ruler, [1, *ruler], squared)
    return conde(
        [eq(n, [1]), eq(exponent, [])],
        [above_oneo(n), eq(exponent, [1]), splito(n, ruler, var(), [1])],
        [
            eq(exponent, [0, *half]),
            positiveo(half),
            narrowero(ruler, n),
            squares_base,
            _log_twoo(n, squared, half),
        ],
        [
            eq(exponent, [1, *half]),
            positiveo(half),
            positiveo(n_high),
            splito(n, ruler, var(), n_high),
            squares_base,
            _log_twoo(n_high, squared, half),
        ],
    )


@relation
def _log_wideo(n: Term, base: Term, exponent: Term, remainder: Term) -> Goal:
    """`logo` for a base above 2 and n wider than it.

    The widths of n and the base put the exponent between `least` and `most`; each is tried.
    """
    base_log, base_width, n_log, n_width = variables(4)
    least, above_least, most, slack, extra = variables(5)
    least_power, extra_power, power, next_power = variables(4)
    return conj(
        _log_twoo(base, [], base_log),
        pluso(base_log, [1], base_width),
        narrowero(exponent, n),
        _limit_logo(n_log, base_width, exponent),
        _log_twoo(n, [], n_log),
        pluso(n_log, [1], n_width),
        divo(n_width, base_width, above_least, var()),
        pluso(least, [1], above_least),
        same_widtho(least, exponent) | narrowero(least, exponent),
        _repeat_multo(base, least, least_power),
        divo(n_width, base_log, most, var()),
        pluso(least, slack, most),
        pluso(least, extra, exponent),
        leo(extra, slack),
        _repeat_multo(base, extra, extra_power),
        multo(least_power, extra_power, power),
        multo(base, power, next_power),
        pluso(power, remainder, n),
        lto(n, next_power),
    )


@relation
def _limit_logo(n_log: Term, base_width: Term, exponent: Term) -> Goal:
    """n_log < base_width * (exponent + 1), which bounds an unknown n."""
    next_exponent, limit = variables(2)
    return conj(
        pluso(exponent, [1], next_exponent),
        multo(base_width, next_exponent, limit),
        lto(n_log, limit),
    )


@relation
def _repeat_multo(base: Term, exponent: Term, power: Term) -> Goal:
    """base ** exponent = power, for a known exponent."""
    one_less, lower_power = variables(2)
    return conde(
        [positiveo(base), eq(exponent, []), eq(power, [1])],
        [eq(exponent, [1]), eq(base, power)],
        [
            above_oneo(exponent),
            pluso(one_less, [1], exponent),
            _repeat_multo(base, one_less, lower_power),
            multo(lower_power, base, power),
        ],
    )
