"""Finite domains: constraints on integers.

>>> from aiokanren import run_sync, variables
>>> x, y = variables(2)
>>> run_sync(None, (x, y), domain([x, y], range(10)), equal(x + y, 7), equal(x - y, 1), label([x]))
[(4, 3)]
"""

from aiokanren.constraints.fd.goals import (
    all_different,
    cumulative,
    domain,
    element,
    equal,
    label,
    less,
    less_equal,
    maximum,
    minimum,
    not_equal,
)

__all__ = [
    "all_different",
    "cumulative",
    "domain",
    "element",
    "equal",
    "label",
    "less",
    "less_equal",
    "maximum",
    "minimum",
    "not_equal",
]
