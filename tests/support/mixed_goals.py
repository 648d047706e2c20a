"""The goals that the programs of `mixed_programs` stand for."""

from typing import NamedTuple

from anyio.lowlevel import checkpoint

from aiokanren import (
    ANY,
    Facts,
    absento,
    aggregate,
    compute,
    conda,
    condu,
    conj,
    constrain,
    disj,
    eq,
    fail,
    fresh,
    goal,
    has_attrs,
    item_of,
    neq,
    numbero,
    one_of,
    pconstraint,
    presento,
    project,
    relation,
    source,
    succeed,
    symbolo,
    var,
    variables,
    where,
)
from aiokanren.constraints import fd
from aiokanren.stable import Program
from support.formulas import integer_in
from support.mixed_programs import BITS, NAMES, PAIRS, UNIVERSE, Z, fill, sorts_before, successor
from support.relations import membero


@source
async def reversed_pairs(left, right):
    for pair in PAIRS:
        await checkpoint()
        yield pair[::-1]


@source(needs=["left"], batch=3)
async def batched_pairs(left, right):
    for pair in PAIRS:
        if pair[0] in left:
            await checkpoint()
            yield pair


@goal
async def yields(state, term, values):
    for value in values:
        if (unified := state.unify(term, value)) is not None:
            yield unified


@goal
async def follows(state, later, earlier):
    if (unified := state.unify(later, successor(state.resolve(earlier)))) is not None:
        yield unified


async def slowly_sorts_before(left, right):
    await checkpoint()
    return sorts_before(left, right)


def check_order(left, right):
    if not all(any(repr(each) == repr(value) for value in UNIVERSE) for each in (left, right)):
        return None
    return succeed if sorts_before(left, right) else fail


@relation
def chaino(links, start, end, *, link):
    rest, via = variables(2)
    return (eq(links, []) & eq(start, end)) | (
        eq(links, ["link", *rest])
        & link(start, via)
        & one_of(via, UNIVERSE)
        & chaino(rest, via, end, link=link)
    )


def hops_along(link):
    @relation(tabled=True, minimize="count")
    def hops(start, count):
        via, fewer = variables(2)
        step = membero(start, UNIVERSE) & membero(via, UNIVERSE) & link(start, via)
        onward = step & hops(via, fewer) & fd.equal(count, fewer + 1)
        return (eq(start, 0) & eq(count, 0)) | onward

    return hops


class Link(NamedTuple):
    value: object

    @property
    def following(self):
        return successor(self.value)


LEAVES = {
    "eq": eq,
    "neq": neq,
    "absento": absento,
    "presento": presento,
    "symbolo": lambda a, _: symbolo(a),
    "numbero": lambda a, _: numbero(a),
    "one_of": one_of,
    "membero": membero,
    "any_of": lambda a, values: disj(*(eq(a, each) for each in values)),
    "yields": yields,
    "less": fd.less,
    "domain": lambda a, _: integer_in(a, BITS),
    "label": lambda a, _: integer_in(a, BITS) & fd.label([a]),
    "pconstraint": lambda a, b: pconstraint(check_order, a, b),
    "where": lambda a, b: where(sorts_before, a, b),
    "async_where": lambda a, b: where(slowly_sorts_before, a, b),
    "compute": lambda a, b: compute(a, successor, b),
    "project": lambda a, b: project(lambda value: eq(a, successor(value)), b),
    "goal": follows,
    "facts": Facts(PAIRS),
    "source": reversed_pairs,
    "batched": batched_pairs,
    "item_of": item_of,
    "has_attrs": lambda a, b: has_attrs(Link(b), following=a),
    "any": lambda a, _: Facts(PAIRS[:3])(ANY, a),
}


def scope_of(*terms):
    """The names that no term is given for are new variables."""
    return {name: var(name) for name in NAMES} | dict(zip(NAMES, terms, strict=False))


class Translation:
    def __init__(self, program):
        self.program, stable = program, Program()
        self.relations = [*map(self.relation, program.definitions)]
        self.hops = [*map(hops_along, self.relations)]
        self.rules = {
            rule: (stable.choice if rule in program.choices else stable.rule)(self.rule_body(rule))
            for rule in sorted({clause.rule for clause in program.clauses} - {None})
        }
        for clause in program.clauses:
            if clause.rule is None:
                stable.forbid(self.clause(clause.body, clause.literals, scope_of()))
        for bound in program.bounds:
            self.require(stable, *bound)

    def require(self, stable, clause, at_least, at_most):
        x = var()
        stable.require(
            len,
            lambda y: self.clause(clause.body, clause.literals, scope_of(x, y)),
            at_least=at_least,
            at_most=at_most,
            when=item_of(x, BITS),
        )

    def query(self, x, y, z):
        return self.clause(self.program.query, self.program.literals, scope_of(x, y, z))

    def relation(self, definition):
        define = relation(tabled=definition.is_tabled)
        return define(lambda x, y: self.goal(definition.body, scope_of(x, y)))

    def rule_body(self, rule):
        clauses = [each[1:] for each in self.program.clauses if each.rule == rule]
        return lambda x: disj(*(self.clause(*each, scope_of(x)) for each in clauses))

    def clause(self, body, literals, scope):
        calls = [(sign, self.rules[rule](fill(term, scope))) for sign, rule, term in literals]
        return conj(self.goal(body, scope), *(call if sign else ~call for sign, call in calls))

    def goal(self, formula, scope):
        def build(part):
            return self.goal(part, scope)

        match formula:
            case "and", *parts:
                return conj(*map(build, parts))
            case "or", *parts:
                return disj(*map(build, parts))
            case "not", part:
                return ~build(part)
            case "constrain", part:
                return constrain(build(part))
            case "exists", *parts:
                return fresh(lambda z: self.goal(("and", *parts), scope | {Z: z}))
            case "count", count, *parts:
                return aggregate(
                    fill(count, scope), len, lambda z: self.goal(("and", *parts), scope | {Z: z})
                )
            case "best", index, *terms:
                return self.hops[index](*fill(terms, scope))
            case "conda" | "condu" as kind, test, then, otherwise:
                choose = conda if kind == "conda" else condu
                return choose([build(test), build(then)], [succeed, build(otherwise)])
            case "call", index, *terms:
                return self.relations[index](*fill(terms, scope))
            case "chain", index, *terms:
                return chaino(["link"] * 2, *fill(terms, scope), link=self.relations[index])
        kind, *terms = formula
        return LEAVES[kind](*fill(terms, scope))
