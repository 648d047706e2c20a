"""The rows of `benchmarks.programs`: each is one program, as relations and in Prolog."""

import random
from typing import Any

from aiokanren import Goal
from benchmarks.sides import OURS, PROLOG, Sides, time_prolog, time_query

# Results are reduced by this prime, so that no row measures arithmetic on big integers.
MODULUS = 1_000_003


def both_sides(answer: Any, goal: Goal, program: str, template: str, call: str) -> Sides:
    """`answer` and `template` must each become a sequence of integers.

    The call is a clause of its own, so that Prolog compiles its data before the timing starts.
    """
    text = f"{program}\nanswer({template}) :- {call}."
    return {
        OURS: lambda: time_query(answer, goal),
        PROLOG: lambda: time_prolog(text, "Row", "answer(Row)", {}),
    }


def distinct_numbers(count: int) -> list[int]:
    return random.Random(1).sample(range(10 * count), count)


def decrement(number: int) -> int:
    return number - 1
