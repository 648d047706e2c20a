"""Multiplication, by shifting and adding."""

from aiokanren.goals.atomic import eq
from aiokanren.goals.connectives import conde, conj
from aiokanren.goals.core import Goal
from aiokanren.goals.variables import var, variables
from aiokanren.relations.arguments import expects
from aiokanren.relations.binary.addition import pluso
from aiokanren.relations.binary.numerals import above_oneo, positiveo
from aiokanren.tabling.relations import relation
from aiokanren.terms.values import Term


@expects(numerals="n m product")
@relation
def multo(n: Term, m: Term, product: Term) -> Goal:
    """n * m = product.

    >>> from aiokanren import run_sync, variables
    >>> from aiokanren.relations.binary import number, to_int
    >>> n, m = variables(2)
    >>> sorted(to_int(bits) for bits in run_sync(None, n, multo(n, m, number(12))))
    [1, 2, 3, 4, 6, 12]
    """
    n_half, m_half, product_half = variables(3)
    return conde(
        [eq(n, []), eq(product, [])],
        [positiveo(n), eq(m, []), eq(product, [])],
        [eq(n, [1]), positiveo(m), eq(m, product)],
        [above_oneo(n), eq(m, [1]), eq(n, product)],
        [
            _shifto(0, n_half, n),
            _shifto(0, product_half, product),
            above_oneo(m),
            multo(n_half, m, product_half),
        ],
        [_shifto(1, n_half, n), _shifto(0, m_half, m), multo(m, n, product)],
        [_shifto(1, n_half, n), _shifto(1, m_half, m), _multiply_oddo(n_half, m, product)],
    )


@relation
def _shifto(bit: Term, half: Term, n: Term) -> Goal:
    """bit + 2 * half = n, and half > 0."""
    return eq(n, [bit, *half]) & positiveo(half)


@relation
def _multiply_oddo(n_half: Term, m: Term, product: Term) -> Goal:
    """(2 * n_half + 1) * m = product."""
    partial = var()
    return conj(
        _fitso(partial, product, [1, *n_half], m),
        multo(n_half, m, partial),
        pluso([0, *partial], m, product),
    )


@relation
def _fitso(partial: Term, product: Term, n: Term, m: Term) -> Goal:
    """`partial` is narrower than `product`, and no wider than n and m together.

    Either the product or both factors thus leave `partial` finitely many widths.
    """
    partial_high, product_high, spare = variables(3)
    return conde(
        [eq(partial, []), positiveo(product)],
        [
            eq(partial, [var(), *partial_high]),
            eq(product, [var(), *product_high]),
            conde(
                [eq(n, []), eq(m, [var(), *spare]), _fitso(partial_high, product_high, spare, [])],
                [eq(n, [var(), *spare]), _fitso(partial_high, product_high, spare, m)],
            ),
        ],
    )
