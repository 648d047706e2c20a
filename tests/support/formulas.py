"""Random formulas over three variables, each with its truth worked out in plain Python."""

import operator
from collections.abc import Callable
from dataclasses import dataclass
from itertools import product

from aiokanren import (
    Constrained,
    Facts,
    Goal,
    Var,
    absento,
    booleano,
    conj,
    constrain,
    disj,
    eq,
    fresh,
    has_items,
    neq,
    numbero,
    one_of,
    presento,
    relation,
    symbolo,
    typeo,
    var,
    variables,
)
from aiokanren.constraints import fd
from support.relations import appendo, membero

VARIABLES = (var("x"), var("y"), var("z"))


@relation
def listo(items):
    head, tail = variables(2)
    return eq(items, []) | (eq(items, [head, *tail]) & listo(tail))


@dataclass(frozen=True)
class Formula:
    """`holds` takes a function that puts values in the place of a term's variables."""

    goal: Goal
    holds: Callable

    def __repr__(self):
        return repr(self.goal)


def same(left, right):
    """Unlike `==`, it tells 1 from True."""
    return repr(left) == repr(right)


def is_among(value, values):
    return type(values) is list and any(same(value, each) for each in values)


def occurs(needle, term):
    if same(needle, term):
        return True
    if type(term) is list:
        return bool(term) and (occurs(needle, term[0]) or occurs(needle, term[1:]))
    parts = term.values() if type(term) is dict else term if type(term) is tuple else ()
    return any(occurs(needle, part) for part in parts)


def atomic(make_goal, test, *terms):
    return Formula(make_goal(*terms), lambda fill: test(*map(fill, terms)))


def random_term(random, constants):
    roll = random.random()
    if roll < 0.45:
        return random.choice(VARIABLES)
    if roll < 0.85:
        return random.choice(constants)
    return [random.choice([*VARIABLES, *constants]) for _ in range(random.randint(1, 2))]


def equality(random, universe):
    goal, test = random.choice([(eq, same), (neq, lambda a, b: not same(a, b))])
    return atomic(goal, test, random.choice(VARIABLES), random_term(random, universe))


def membership(random, universe):
    values = [random_term(random, universe) for _ in range(random.randint(1, 3))]
    return atomic(one_of, is_among, random.choice(VARIABLES), values)


TYPES = [
    (symbolo, [str]),
    (numbero, [int]),
    (booleano, [bool]),
    (lambda term: typeo(term, int), [int, bool]),
    (lambda term: typeo(term, list), [list]),
]


def typing(random, universe):
    goal, classes = random.choice(TYPES)
    return atomic(goal, lambda value: type(value) in classes, random.choice(VARIABLES))


def occurrence(random, universe):
    goal, test = random.choice([(presento, occurs), (absento, lambda a, b: not occurs(a, b))])
    term = random.choice([*VARIABLES, random.sample(VARIABLES, 2)])
    return atomic(goal, test, random_term(random, universe), term)


def has_key(random, universe):
    def test(mapping, value):
        return type(mapping) is dict and key in mapping and same(mapping[key], value)

    key = random.choice([key for each in universe if type(each) is dict for key in each])
    terms = random.choice(VARIABLES), random_term(random, universe)
    return atomic(lambda mapping, value: has_items(mapping, {key: value}), test, *terms)


def matching(random, universe):
    def starts_with(items, head):
        return type(items) is list and bool(items) and same(items[0], head)

    def goal(items, head):
        return constrain(fresh(lambda tail: eq(items, [head, *tail])))

    return atomic(goal, starts_with, random.choice(VARIABLES), random_term(random, universe))


def listed(random, universe):
    rows = [tuple(random.choices(universe, k=2)) for _ in range(random.randint(1, 4))]
    table, terms = Facts(rows), (random.choice(VARIABLES), random_term(random, universe))
    return atomic(lambda *row: constrain(table(*row)), lambda *row: is_among(row, rows), *terms)


def recursion(random, universe):
    first, second = random.choices(VARIABLES, k=2)
    other = random_term(random, universe)
    call = random.choice(
        [
            atomic(listo, lambda value: type(value) is list, first),
            atomic(membero, is_among, other, first),
            atomic(membero, is_among, first, [second, other]),
            atomic(appendo, is_concatenation, first, second, other),
        ]
    )
    return Formula(constrain(call.goal), call.holds)


def is_concatenation(front, back, whole):
    if same(front, []):
        return same(back, whole)
    return type(front) is type(back) is list and same(front + back, whole)


def integer_in(term, integers):
    """A bare `domain` would take a variable that is bound to a list as that list."""
    return constrain(fd.domain(term, integers))


def in_domain(random, universe):
    integers = random.sample(range(-2, 5), random.randint(1, 5))
    return atomic(integer_in, is_among, random.choice(VARIABLES), integers)


COMPARISONS = [
    (fd.equal, operator.eq),
    (fd.not_equal, operator.ne),
    (fd.less, operator.lt),
    (fd.less_equal, operator.le),
]


def random_expression(random, depth):
    """A function of the three variables, or of their values."""
    if depth == 0 or random.random() < 0.3:
        place, constant = random.randrange(4), random.randint(-2, 4)
        return lambda *values: (*values, constant)[place]
    combine = random.choice([operator.add, operator.sub, operator.mul])
    left, right = (random_expression(random, depth - 1) for _ in range(2))
    return lambda *values: combine(left(*values), right(*values))


def comparison(random, universe):
    goal, test = random.choice(COMPARISONS)
    left, right = random_expression(random, 2), random_expression(random, 1)
    return atomic(
        lambda *terms: goal(left(*terms), right(*terms)),
        lambda *values: test(left(*values), right(*values)),
        *VARIABLES,
    )


def distinctness(random, universe):
    terms = random.sample([*VARIABLES, *universe[:2]], 3)
    return atomic(fd.all_different, lambda values: len(set(values)) == 3, terms)


def order_of_terms(random, universe):
    """A comparison that is false, and no error, on what is not an integer."""
    goal, test = random.choice(COMPARISONS)
    terms = random.choice(VARIABLES), random.choice([*VARIABLES, 1, 2])
    if terms[0] is terms[1]:
        terms = terms[0], 0
    return atomic(goal, lambda a, b: type(a) is type(b) is int and test(a, b), *terms)


@dataclass(frozen=True)
class Theory:
    """The values that the variables range over, and the makers of its atomic formulas."""

    universe: list
    nestable: list
    outermost: tuple = ()

    def formula(self, random, depth=2):
        roll = random.random()
        if depth == 0 or roll < 0.3:
            return random.choice(self.nestable)(random, self.universe)
        left, right = (self.formula(random, depth - 1) for _ in range(2))
        if roll < 0.5:
            return Formula(~left.goal, lambda fill: not left.holds(fill))
        if roll < 0.65:
            return Formula(left.goal & right.goal, lambda f: left.holds(f) and right.holds(f))
        return Formula(constrain(left.goal | right.goal), lambda f: left.holds(f) or right.holds(f))

    def conjuncts(self, random):
        formulas = [self.formula(random) for _ in range(random.randint(1, 3))]
        return formulas + [
            make(random, self.universe) for make in self.outermost if random.random() < 0.3
        ]

    def solutions(self, formulas):
        rows = product(self.universe, repeat=len(VARIABLES))
        return [row for row in rows if all(each.holds(filler(row)) for each in formulas)]

    def bounds(self):
        """Goals that keep each variable in the universe, without branching."""
        is_numeric = all(type(value) is int for value in self.universe)
        return [(integer_in if is_numeric else one_of)(each, self.universe) for each in VARIABLES]

    def choices(self):
        """Goals that branch on each variable's value."""
        return [disj(*(eq(each, value) for value in self.universe)) for each in VARIABLES]


def filler(row):
    values = dict(zip(map(id, VARIABLES), row, strict=True))

    def fill(term):
        if isinstance(term, Var):
            return values[id(term)]
        return [*map(fill, term)] if type(term) is list else term

    return fill


THEORIES = {
    "equality": Theory(["a", 1, True, False, ["a"]], [equality, membership, typing]),
    "structure": Theory(
        ["a", 1, [], ["a", 1], {"k": "a"}], [equality, typing, occurrence, occurrence, has_key]
    ),
    "dicts": Theory(
        [1, {"k": 1}, {"k": {"k": 1}}, {"k": 1, "l": {"k": 1}}],
        [equality, occurrence, has_key, has_key, has_key],
    ),
    "recursion": Theory(
        [1, [], [1], [1, 1], [[]]], [equality, occurrence, membership, recursion, recursion]
    ),
    "patterns": Theory([1, [], [1], [1, 1], [[1]]], [equality, occurrence, matching, listed]),
    "arithmetic": Theory(
        [-2, 0, 1, 2, 3], [equality, membership, in_domain, comparison, comparison], (distinctness,)
    ),
    "mixed": Theory(
        ["a", 1, 2, True, [1]],
        [equality, membership, typing, occurrence, recursion, in_domain, order_of_terms],
    ),
}


def constraints_of(answer):
    return answer.constraints if isinstance(answer, Constrained) else ()


def value_of(answer):
    return answer.value if isinstance(answer, Constrained) else answer


def restated(query, found):
    """A goal that says of the query what these answers say."""
    return disj(*(conj(eq(query, value_of(each)), *constraints_of(each)) for each in found))


def bag(values):
    return sorted(map(repr, values))
