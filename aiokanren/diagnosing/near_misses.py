"""Goals that hold, and differ little from one that does not."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from difflib import SequenceMatcher
from itertools import combinations, islice, permutations
from typing import NamedTuple
from uuid import UUID

from aiokanren.diagnosing.probing import Known, Prober, takes_any_values
from aiokanren.goals.atomic import Eq
from aiokanren.goals.core import Goal
from aiokanren.goals.rewriting import variables_in
from aiokanren.goals.variables import Var
from aiokanren.terms.cells import Cell
from aiokanren.terms.printing import show
from aiokanren.terms.reify import plain
from aiokanren.terms.values import Term, Variable

# The kinds of near miss, the most telling first.
LOOKALIKE, REORDERED, ONE_COLUMN = range(3)
_MOST_COLUMNS = 8
_MOST_ORDERS = 10
_ROWS_READ = 50  # for each column
_ROWS_READ_WHOLE = 500
_LONGEST_NUMBER = 30  # characters
_LONGEST_NAME = 80
_LEAST_LIKENESS = 0.8


class Miss(NamedTuple):
    kind: int
    goal: Goal
    note: str


def about(goal: Goal, terms: Sequence[Term]) -> Goal:
    """The same goal, with these in place of its own terms."""
    remaining = iter(terms)
    return goal._substituted(lambda _: next(remaining), False)


async def near_rows(prober: Prober, known: Known, goal: Goal) -> list[Miss]:
    """Takes a call of a table or a source, with the known values put in."""
    if takes_any_values(goal):
        misses = await _lookalikes(prober, known, goal) + await other_orders(prober, known, goal)
    else:
        misses = await _shuffled_rows(prober, known, goal)
    given = [place for place, term in enumerate(goal._terms()) if not isinstance(term, Variable)]
    columns = [await other_values(prober, known, goal, place) for place in given[:_MOST_COLUMNS]]
    # With one column given, every row differs in just that one, which tells nothing.
    misses += [
        miss for rows in columns for miss in rows if len(given) > 1 or miss.kind == LOOKALIKE
    ]
    misses += [rows[0] for rows in columns if rows and not misses]
    distinct = {repr(miss.goal): miss for miss in sorted(misses, key=lambda miss: -miss.kind)}
    return sorted(distinct.values(), key=lambda miss: miss.kind)


async def other_orders(prober: Prober, known: Known, goal: Goal) -> list[Miss]:
    """The first order of its arguments in which it holds."""
    terms = goal._terms()
    for order in islice(_orders(min(len(terms), _MOST_COLUMNS)), _MOST_ORDERS):
        moved = about(goal, [*(terms[place] for place in order), *terms[len(order) :]])
        if repr(moved) != repr(goal):
            for found in await prober.answers(1, known, [moved]):
                return [Miss(REORDERED, found.applied_to(moved), "in another order")]
    return []


def _orders(count: int) -> Iterator[Sequence[int]]:
    if count <= 3:
        yield from islice(permutations(range(count)), 1, None)
        return
    for one, other in sorted(combinations(range(count), 2), key=lambda pair: pair[1] - pair[0]):
        order = list(range(count))
        order[one], order[other] = other, one
        yield order


async def other_values(prober: Prober, known: Known, goal: Goal, place: int) -> list[Miss]:
    """Its answers if one argument is left open."""
    terms = list(goal._terms())
    wanted, terms[place] = terms[place], Var("_")
    opened, misses = about(goal, terms), []
    for found in await prober.answers(_ROWS_READ, known, [opened]):
        note = mistaken_for(found.values[terms[place]], wanted)
        misses.append(Miss(LOOKALIKE if note else ONE_COLUMN, found.applied_to(opened), note))
    return sorted(misses, key=lambda miss: miss.kind)


async def _shuffled_rows(prober: Prober, known: Known, goal: Goal) -> list[Miss]:
    opened = about(goal, [Var("_") for _ in goal._terms()])
    wanted = sorted(show([term]) for term in goal._terms())
    for found in await prober.answers(_ROWS_READ_WHOLE, Known({}), [opened]):
        row = found.applied_to(opened)
        if sorted(show([term]) for term in row._terms()) == wanted:
            return [Miss(REORDERED, row, "in another order")]
    return []


async def _lookalikes(prober: Prober, known: Known, goal: Goal) -> list[Miss]:
    """Looks them up, as the first rows of a large table would not have them."""
    terms = goal._terms()
    for place, wanted in enumerate(terms[:_MOST_COLUMNS]):
        if type(wanted) is Cell or isinstance(wanted, Variable):
            continue
        holder = Eq("eq", _spellings(plain(wanted)))
        prober.kept.append(holder)
        for term in holder.terms:
            if note := mistaken_for(term, wanted):
                changed = about(goal, [*terms[:place], term, *terms[place + 1 :]])
                for found in await prober.answers(1, known, [changed]):
                    return [Miss(LOOKALIKE, found.applied_to(changed), note)]
    numbers = [int(each) if _is_numeral(each) else each for each in terms]
    if sum(map(_is_numeral, terms)) > 1:
        for found in await prober.answers(1, known, [about(goal, numbers)]):
            return [Miss(LOOKALIKE, found.applied_to(about(goal, numbers)), "with int for str")]
    return []


def _is_numeral(term: Term) -> bool:
    return type(term) is str and term.isdecimal() and len(term) < _LONGEST_NUMBER


def _spellings(value: object) -> list[object]:
    found: list[object] = []
    if isinstance(value, str):
        found += dict.fromkeys([value.strip(), value.lower(), value.upper(), value.capitalize()])
        with suppress(ValueError):
            found.append(UUID(value))
    elif isinstance(value, int | float | UUID):
        with suppress(ValueError):
            found.append(str(value))
    if isinstance(value, int | float) or (isinstance(value, str) and len(value) < _LONGEST_NUMBER):
        for convert in (int, float):
            with suppress(ValueError, OverflowError):
                found.append(convert(value))
    return found


def mistaken_for(found: Term, wanted: Term) -> str:
    """Says how two terms that do not unify are alike, if they are."""
    if variables_in([found, wanted]):
        return ""
    one, other = plain(found), plain(wanted)
    with suppress(Exception):  # a user's class may refuse to be compared or printed
        is_same_text = str(one).strip().casefold() == str(other).strip().casefold()
        if type(one) is not type(other) and (is_same_text or (one == other) is True):
            return f"{show([found])} is of type {type(one).__name__}, not {type(other).__name__}"
        if type(one) is type(other) is str and one != other:
            return "spelt a little differently" if is_same_text or _is_typo(one, other) else ""
    return ""


def _is_typo(one: str, other: str) -> bool:
    """Names that differ in their digits are taken to be meant."""
    if max(len(one), len(other)) > _LONGEST_NAME or _digits(one) != _digits(other):
        return False
    return SequenceMatcher(None, one, other).ratio() >= _LEAST_LIKENESS


def _digits(text: str) -> list[str]:
    return [each for each in text if each.isdigit()]
