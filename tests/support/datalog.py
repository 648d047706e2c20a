"""Random Datalog programs, their meaning by bottom-up iteration, and their tabled relations.

A term is a value of `DOMAIN` or a variable's name. `OUTER` is one variable, shared by all rules.
"""

from itertools import product
from typing import NamedTuple

from hypothesis import strategies as st

from aiokanren import conj, disj, eq, neq, relation, var

DOMAIN = range(3)
PREDICATES = "pqr"
LOCALS = "xyz"
OUTER = "outer"
TESTS = {"eq": eq, "neq": neq}


class Literal(NamedTuple):
    name: str
    left: int | str
    right: int | str


class Rule(NamedTuple):
    head: Literal
    body: list[Literal]


EDGES = st.lists(st.tuples(*[st.sampled_from(DOMAIN)] * 2), min_size=2, unique=True)


def programs(*, tests=(), captures=False):
    terms = st.sampled_from([*LOCALS * 3, *DOMAIN, *[OUTER] * 3 * captures])

    def literals(names):
        return st.builds(Literal, st.sampled_from(names), terms, terms)

    def rules(heads, names):
        return st.builds(Rule, literals(heads), st.lists(literals(names), min_size=1, max_size=3))

    # Without a rule to start from, most predicates would be empty.
    bases = st.tuples(*(rules([name], ["edge", *tests]) for name in PREDICATES))
    others = st.lists(rules(PREDICATES, [*PREDICATES, "edge", *tests]), min_size=1, max_size=5)
    return st.builds(lambda first, rest: [*rest, *first], bases, others)


def least_model(program, edges, outer):
    """The pairs of each predicate, found by trying every value for every variable."""
    pairs = set(product(DOMAIN, repeat=2))
    equal = {(value, value) for value in DOMAIN}
    model = {"edge": set(edges), "eq": equal, "neq": pairs - equal}
    model |= {name: set() for name in PREDICATES}
    assignments = [
        dict(zip(LOCALS, values, strict=True), outer=outer)
        for values in product(DOMAIN, repeat=len(LOCALS))
    ]
    has_grown = True
    while has_grown:
        has_grown = False
        for (head, body), values in product(program, assignments):
            is_new = arguments(head, values) not in model[head.name]
            if is_new and all(arguments(each, values) in model[each.name] for each in body):
                model[head.name].add(arguments(head, values))
                has_grown = True
    return model


def arguments(literal, values):
    return values.get(literal.left, literal.left), values.get(literal.right, literal.right)


def tabled_relations(program, edge, node, outer):
    """`node` keeps the variables outside a head in the domain, as `least_model` does."""

    def clause(rule, parameters):
        names = {name: var() for name in LOCALS} | {OUTER: outer}
        calls = [relations[each.name](*arguments(each, names)) for each in rule.body]
        hidden = {term for each in rule.body for term in each[1:]} - {*rule.head[1:]}
        bounds = [node(names[name]) for name in LOCALS if name in hidden]
        return conj(eq(parameters, arguments(rule.head, names)), *calls, *bounds)

    def define(name):
        @relation(tabled=True)
        def predicate(left, right):
            return disj(
                *(clause(rule, (left, right)) for rule in program if rule.head.name == name)
            )

        return predicate

    relations = {"edge": edge, **TESTS} | {name: define(name) for name in PREDICATES}
    return relations
