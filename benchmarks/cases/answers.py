"""Checks aiokanren's answers to a workload with plain Python. Arguments: NAME STRATEGY.

Which answers come first depends on the strategy, so each is tested for truth, not looked up. If
they are all true, all different and as many as a `run*` should have, then they are the right ones.
"""

import sys
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

from aiokanren import Cons, Constrained, Free, run_sync, scheme
from benchmarks.workloads import load_workloads

_HOUSES = [
    ["norwegian", "kools", "water", "fox", "yellow"],
    ["ukrainian", "chesterfields", "tea", "horse", "blue"],
    ["english", "old-gold", "milk", "snails", "red"],
    ["spanish", "lucky-strike", "juice", "dog", "ivory"],
    ["japanese", "parliaments", "coffee", "zebra", "green"],
]


class _Closure(NamedTuple):
    parameter: object
    body: object
    scope: Mapping[object, Any]


def _evaluate(expression: object, scope: Mapping[object, Any]) -> Any:
    """A free variable stands for a symbol that is used nowhere else."""
    match expression:
        case str() | Free() if expression in scope:
            return scope[expression]
        case ["quote", datum] if "quote" not in scope:
            return datum
        case ["list", *items] if "list" not in scope:
            return [_evaluate(item, scope) for item in items]
        case ["lambda", [parameter], body] if "lambda" not in scope:
            return _Closure(parameter, body, scope)
        case [operator, operand] if isinstance(closure := _evaluate(operator, scope), _Closure):
            argument = {closure.parameter: _evaluate(operand, scope)}
            return _evaluate(closure.body, {**closure.scope, **argument})
    raise ValueError(f"{expression} has no value")


def _is_cycle(programs: list[Any]) -> bool:
    """The programs differ, and each evaluates to the next."""
    values = [_evaluate(program, {}) for program in programs]
    return values == programs[1:] + programs[:1] and _all_differ(programs)


def _fits_examples(function: object) -> bool:
    return all(
        _evaluate([[function, ["quote", x]], ["quote", y]], {}) == [y, x, y]
        for x, y in [("a", "b"), ("c", "d")]
    )


def _all_differ(terms: Sequence[object]) -> bool:
    return len(set(map(repr, terms))) == len(terms)


def _binary(bits: Sequence[int]) -> int:
    return sum(bit << place for place, bit in enumerate(bits))


def _least_instance(bits: Any) -> list[int]:
    """The least number that fits a pattern. One answer stands for many divisors above 19."""
    known = bits.items if isinstance(bits, Cons) else bits
    # The last bit of a number is always 1.
    last = len(known) - 1
    return [int(at == last) if isinstance(bit, Free) else bit for at, bit in enumerate(known)]


def _peano(number: Any) -> int:
    return 0 if number == "z" else 1 + _peano(number[1])


def _leaves(tree: Any) -> int:
    return 1 if tree == "leaf" else _leaves(tree[1]) + _leaves(tree[2])


def _is_split(parts: Any) -> bool:
    return [*parts[0], *parts[1]] == list(range(300))


def _is_reversed(size: int, items: object) -> bool:
    return items == list(reversed(range(size)))


def _is_permutation(numbers: Any) -> bool:
    return sorted(map(_peano, numbers)) == list(range(6))


def _is_division(numbers: Any) -> bool:
    divisor, quotient, remainder = (_binary(_least_instance(bits)) for bits in numbers)
    return divmod(19, divisor) == (quotient, remainder)


IS_TRUE: dict[str, Callable[[Any], bool]] = {
    "split300": _is_split,
    "nrev200": partial(_is_reversed, 200),
    "zebra": lambda houses: houses == _HOUSES,
    "expo": lambda power: _binary(power) == 3**5,
    "logo": lambda exponent: 3 ** _binary(exponent) == 243,
    "factor": lambda pair: _binary(pair[0]) * _binary(pair[1]) == 720,
    "quines100": lambda program: _is_cycle([program]),
    "twines15": _is_cycle,
    "thrines2": _is_cycle,
    "love1000": lambda program: _evaluate(program, {}) == ["I", "love", "you"],
    "examples100": _fits_examples,
    "appendo-backward-300": _is_split,
    "reverso-forward-90": partial(_is_reversed, 90),
    "reverso-backward-90": partial(_is_reversed, 90),
    "sorto-forward-30": lambda numbers: list(map(_peano, numbers)) == list(range(30)),
    "sorto-backward-6": _is_permutation,
    "permo-forward-6": _is_permutation,
    "divo-19": _is_division,
    "leaveso-backward-8": lambda tree: _leaves(tree) == 8,
}


def main(name: str, strategy: Any) -> None:
    workload = load_workloads()[name]
    query = scheme.loads(f"{workload.definitions}\n{workload.query}").queries[-1]
    found = run_sync(query.count, query.term, query.goal, strategy=strategy)
    for answer in found:
        if not IS_TRUE[name](answer.value if isinstance(answer, Constrained) else answer):
            sys.exit(f"false answer: {answer!r:.200}")
    if not _all_differ(found):
        sys.exit("an answer is repeated")
    print("sample", 0, len(found))


if __name__ == "__main__":
    main(*sys.argv[1:])
