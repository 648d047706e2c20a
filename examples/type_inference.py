"""A type inferencer for a small lambda calculus. Run backwards, it finds programs of a given type.

`+` adds numbers and joins text. That choice is a constraint, so an overloaded function gets one
type, and not one for each way to resolve it.
"""

import asyncio
from dataclasses import dataclass
from typing import Any

from aiokanren import (
    Constrained,
    Goal,
    conde,
    eq,
    neq,
    one_of,
    relation,
    run,
    symbolo,
    typeo,
    var,
    variables,
)


@dataclass(frozen=True)
class Lambda:
    parameter: object
    body: object

    def __repr__(self) -> str:
        return f"(lambda {self.parameter}: {self.body})"


@dataclass(frozen=True)
class Apply:
    function: object
    argument: object

    def __repr__(self) -> str:
        return f"{self.function}({self.argument})"


@dataclass(frozen=True)
class Add:
    left: object
    right: object

    def __repr__(self) -> str:
        return f"({self.left} + {self.right})"


@dataclass(frozen=True)
class Arrow:
    """The type of a function."""

    takes: object
    gives: object

    def __repr__(self) -> str:
        return f"({self.takes} -> {self.gives})"


@relation
def lookupo(scope: object, name: object, type_: object) -> Goal:
    """The innermost binding of a name hides the others."""
    key, value, outer = variables(3)
    return eq(scope, [(key, value), *outer]) & conde(
        [eq(key, name), eq(value, type_)],
        [neq(key, name), lookupo(outer, name, type_)],
    )


@relation
def has_typeo(scope: Any, term: object, type_: object) -> Goal:
    """A `str` is a variable's name, and an `int` is a literal."""
    first, second, takes, gives = variables(4)
    return conde(
        [symbolo(term), lookupo(scope, term, type_)],
        [typeo(term, int), eq(type_, "int")],
        [
            eq((term, type_), (Lambda(first, second), Arrow(takes, gives))),
            symbolo(first),
            has_typeo([(first, takes), *scope], second, gives),
        ],
        [
            eq(term, Apply(first, second)),
            has_typeo(scope, first, Arrow(takes, type_)),
            has_typeo(scope, second, takes),
        ],
        [
            eq(term, Add(first, second)),
            one_of(type_, ["int", "text"]),
            has_typeo(scope, first, type_),
            has_typeo(scope, second, type_),
        ],
    )


async def infer(term: object) -> object:
    """The most general type of a closed term, or None if it has no type."""
    type_: object = var()
    found = await run(1, type_, has_typeo([], term, type_))
    return found[0] if found else None


async def inhabit(type_: object, count: int) -> list[object]:
    """Programs of a type. Their names are left open, under the constraints that they must meet."""
    term: object = var()
    return await run(count, term, has_typeo([], term, type_))


def describe(answer: object) -> str:
    if isinstance(answer, Constrained):
        return f"{answer.value} where {', '.join(map(repr, answer.constraints))}"
    return str(answer)


async def main() -> None:
    double = Lambda("x", Add("x", "x"))
    twice = Lambda("f", Lambda("x", Apply("f", Apply("f", "x"))))
    for term in (twice, double, Apply(Apply(twice, double), 1), Lambda("x", Apply("x", "x"))):
        print(f"{term} has the type {describe(await infer(term))}")
    compose = Arrow(Arrow("b", "c"), Arrow(Arrow("a", "b"), Arrow("a", "c")))
    for program in await inhabit(compose, 1):
        print(f"{compose} is the type of {describe(program)}")


if __name__ == "__main__":
    asyncio.run(main())
