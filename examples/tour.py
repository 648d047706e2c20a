"""Three classics of relational programming: a puzzle, a function run backwards, and a quine."""

import asyncio
from dataclasses import dataclass, field

from aiokanren import (
    COMPILED,
    Constrained,
    Goal,
    absento,
    conde,
    conj,
    eq,
    neq,
    relation,
    run,
    symbolo,
    var,
    variables,
)
from aiokanren.relations import appendo, membero


@dataclass
class House:
    """What is not given is unknown."""

    owner: object = field(default_factory=var)
    colour: object = field(default_factory=var)
    pet: object = field(default_factory=var)
    drink: object = field(default_factory=var)
    smoke: object = field(default_factory=var)


@relation
def left_ofo(left: object, right: object, row: object) -> Goal:
    first, rest = variables(2)
    return eq(row, [left, right, *rest]) | (eq(row, [first, *rest]) & left_ofo(left, right, rest))


@relation
def besideo(one: object, other: object, row: object) -> Goal:
    return left_ofo(one, other, row) | left_ofo(other, one, row)


@relation
def streeto(row: object) -> Goal:
    """The clues of the zebra puzzle."""
    return conj(
        eq(row, [House(owner="Norwegian"), House(), House(drink="milk"), House(), House()]),
        membero(House(owner="Englishman", colour="red"), row),
        membero(House(owner="Spaniard", pet="dog"), row),
        membero(House(colour="green", drink="coffee"), row),
        membero(House(owner="Ukrainian", drink="tea"), row),
        left_ofo(House(colour="ivory"), House(colour="green"), row),
        membero(House(smoke="Old Gold", pet="snails"), row),
        membero(House(smoke="Kools", colour="yellow"), row),
        besideo(House(smoke="Chesterfields"), House(pet="fox"), row),
        besideo(House(smoke="Kools"), House(pet="horse"), row),
        membero(House(smoke="Lucky Strike", drink="juice"), row),
        membero(House(owner="Japanese", smoke="Parliaments"), row),
        besideo(House(owner="Norwegian"), House(colour="blue"), row),
    )


async def solve_the_zebra_puzzle() -> None:
    row, zebra_owner, water_drinker = variables(3)
    [(zebra, water)] = await run(
        None,
        (zebra_owner, water_drinker),
        streeto(row),
        membero(House(owner=zebra_owner, pet="zebra"), row),
        membero(House(owner=water_drinker, drink="water"), row),
    )
    print("\nThe zebra puzzle:")
    print(f"  The {zebra} owns the zebra, and the {water} drinks water.")


async def append_backwards() -> None:
    front, back = variables(2)
    print("\nAppend, backwards. Which two lists make [1, 2, 3]?")
    for left, right in await run(None, (front, back), appendo(front, back, [1, 2, 3])):
        print(f"  {left} + {right}")


@relation
def evalo(expression: object, scope: object, value: object) -> Goal:
    """An interpreter for a little Lisp. A scope is a list of (name, value), innermost first."""
    items, function, argument, given, name, body, saved = variables(7)
    return conde(
        [eq(expression, ["quote", value]), absento("closure", value), unboundo("quote", scope)],
        [
            eq(expression, ["list", *items]),
            absento("closure", items),
            unboundo("list", scope),
            eval_eacho(items, scope, value),
        ],
        [symbolo(expression), lookupo(expression, scope, value)],
        [
            eq(expression, [function, argument]),
            evalo(function, scope, ["closure", name, body, saved]),
            evalo(argument, scope, given),
            evalo(body, [(name, given), *saved], value),
        ],
        [
            eq(expression, ["lambda", [name], body]),
            symbolo(name),
            eq(value, ["closure", name, body, scope]),
            unboundo("lambda", scope),
        ],
    )


@relation
def eval_eacho(expressions: object, scope: object, values: object) -> Goal:
    first, rest, first_value, rest_values = variables(4)
    return conde(
        [eq(expressions, []), eq(values, [])],
        [
            eq(expressions, [first, *rest]),
            eq(values, [first_value, *rest_values]),
            evalo(first, scope, first_value),
            eval_eacho(rest, scope, rest_values),
        ],
    )


@relation
def lookupo(name: object, scope: object, value: object) -> Goal:
    key, held, outer = variables(3)
    return eq(scope, [(key, held), *outer]) & conde(
        [eq(key, name), eq(held, value)],
        [neq(key, name), lookupo(name, outer, value)],
    )


@relation
def unboundo(name: object, scope: object) -> Goal:
    key, held, outer = variables(3)
    return eq(scope, []) | (
        eq(scope, [(key, held), *outer]) & neq(key, name) & unboundo(name, outer)
    )


def as_lisp(term: object) -> str:
    return f"({' '.join(map(as_lisp, term))})" if isinstance(term, list) else str(term)


async def find_a_quine() -> None:
    program = var()
    [quine] = await run(1, program, evalo(program, [], program))
    assert isinstance(quine, Constrained)
    print("\nAn interpreter, backwards. Which program evaluates to itself?")
    print(f"  {as_lisp(quine.value)}")
    print(f"  provided that {', '.join(map(repr, quine.constraints))}")


async def main() -> None:
    print(f"aiokanren, on the {'compiled' if COMPILED else 'uncompiled'} kernel")
    await solve_the_zebra_puzzle()
    await append_backwards()
    await find_a_quine()


if __name__ == "__main__":
    asyncio.run(main())
