"""Random programs that mix every feature, and their answers by trying every value.

A formula is a tuple that starts with its kind. A term is a value, one of `NAMES`, or a list of
terms. Every variable ranges over `UNIVERSE`, so a formula is just true or false of its values.
"""

from itertools import product
from typing import NamedTuple

from support.formulas import is_among, occurs, same
from support.normal_programs import GIVEN, minimal_model_of_reduct

UNIVERSE = [0, 1, "a", [1]]
BITS = [0, 1]
NAMES = X, Y, Z = "X", "Y", "Z"
PAIRS = [(0, 1), (1, 0), (1, "a"), ("a", "a"), ("a", [1]), ([1], 0), (0, 0), (1, 1)]
RULES = range(2)
STAYING_HOME = ["source", "tabled", "rule", "choice", "project", "goal", "async_where", "count"]

# What a formula needs of its variables. Each level allows all that the ones before it do.
CONSTRAINT, BRANCHING, WAITING, GROUND = range(4)


def successor(value):
    return UNIVERSE[(UNIVERSE.index(value) + 1) % len(UNIVERSE)] if value in UNIVERSE else value


def sorts_before(left, right):
    return repr(left) < repr(right)


TESTS = {
    "eq": same,
    "neq": lambda a, b: not same(a, b),
    "absento": lambda a, b: not occurs(a, b),
    "presento": occurs,
    "symbolo": lambda a, _: type(a) is str,
    "numbero": lambda a, _: type(a) is int,
    "one_of": is_among,
    "membero": is_among,
    "any_of": is_among,
    "yields": is_among,
    "less": lambda a, b: type(a) is type(b) is int and a < b,
    "domain": lambda a, _: a in BITS,
    "label": lambda a, _: a in BITS,
    "pconstraint": sorts_before,
    "where": sorts_before,
    "async_where": sorts_before,
    "compute": lambda a, b: a == successor(b),
    "has_attrs": lambda a, b: a == successor(b),
    "item_of": is_among,
    "any": lambda a, _: a in [right for _, right in PAIRS[:3]],
    "project": lambda a, b: a == successor(b),
    "goal": lambda a, b: a == successor(b),
    "facts": lambda a, b: (a, b) in PAIRS,
    "batched": lambda a, b: (a, b) in PAIRS,
    "source": lambda a, b: (b, a) in PAIRS,
}
LEAVES = {
    CONSTRAINT: "eq neq neq absento presento symbolo numbero one_of less domain",
    BRANCHING: "facts source any item_of membero label call call chain",
    WAITING: "where async_where compute pconstraint has_attrs best best batched batched",
    GROUND: "project goal project goal",
}
CONNECTIVES = {
    CONSTRAINT: "and or or not constrain",
    BRANCHING: "or",
    WAITING: "not not exists count",
    GROUND: "choice choice choice choice",
}


class Definition(NamedTuple):
    """Of a relation between X and Y. Z is local to its body."""

    is_tabled: bool
    level: int
    body: tuple


class Clause(NamedTuple):
    """Of a rule about X. With no rule, it forbids its body."""

    rule: int | None
    body: tuple
    literals: tuple


class Bound(NamedTuple):
    """For each bit X, so many values of Y satisfy the clause's body."""

    clause: Clause
    at_least: int
    at_most: int


class MixedProgram(NamedTuple):
    definitions: list
    choices: list  # the rules that are made by `Program.choice`
    clauses: list
    query: tuple
    literals: tuple
    can_travel: bool
    bounds: list


class Writer:
    """Draws one program. No goal in it waits for ever, and no impure one sees a variable."""

    def __init__(self, random):
        self.random, self.definitions = random, []
        share = random.choice([0, 0.5, 0.8])
        self.left_out = {each for each in STAYING_HOME if random.random() >= share}
        self.can_travel = len(self.left_out) == len(STAYING_HOME)

    def program(self):
        for _ in range(self.random.randint(1, 3)):
            self.definitions.append(self.definition())
        rules = [] if "rule" in self.left_out else RULES
        heads = [*rules, *self.random.choices([*rules, None], k=len(rules))]
        clauses = [self.clause(head) for head in heads]
        choices = [rule for rule in rules if self.random.random() < 0.4]
        literals = self.literals(1) if rules else ()
        query = self.body(GROUND, self.call(*self.random.sample(NAMES, 2)), ("one_of", Z, UNIVERSE))
        bounds = [self.bound()] if rules and self.random.random() < 0.4 else []
        return MixedProgram(
            self.definitions, choices, clauses, query, literals, self.can_travel, bounds
        )

    def bound(self):
        return Bound(self.clause(None), *self.random.choice([(0, 0), (0, 1), (0, 1), (1, 2)]))

    def definition(self):
        is_tabled = "tabled" not in self.left_out and self.random.random() < 0.6
        level = self.random.choice([CONSTRAINT, BRANCHING, GROUND, GROUND])
        if level == CONSTRAINT:
            return Definition(is_tabled, level, self.formula(level, [X, Y]))
        bodies = [self.body(level)]
        if is_tabled and level == GROUND:
            itself = ("call", len(self.definitions), *self.random.sample(NAMES, 2))
            bodies.insert(self.random.randrange(2), self.body(level, itself))
        return Definition(is_tabled, level, ("or", *bodies))

    def clause(self, rule):
        bits = [("any_of", name, BITS) for name in (X, Y)]
        return Clause(rule, self.body(GROUND, *bits), self.literals(rule is None))

    def literals(self, fewest):
        choose = self.random.choice
        count = self.random.randint(fewest, 2)
        return tuple(
            (choose([True, False]), choose(RULES), choose([X, Y, 0])) for _ in range(count)
        )

    def body(self, level, *given):
        """Below `GROUND`, the parameters stay as open as the formulas leave them."""
        count = self.random.randint(1 - bool(given), 2 - bool(given))
        goals = [*given, *(self.formula(min(level, WAITING)) for _ in range(count))]
        last = [self.formula(GROUND)] if level == GROUND and self.random.random() < 0.4 else []
        if level == GROUND:
            goals += [self.generator(name) for name in (X, Y)]
        if repr(Z) in repr(goals + last):
            goals.append(self.generator(Z, 2) if level == GROUND else ("one_of", Z, UNIVERSE))
        self.random.shuffle(goals)
        return ("and", *goals, *last)

    def generator(self, name, size=4):
        kinds = ["any_of", "membero"] + ["yields"] * ("goal" not in self.left_out)
        return self.random.choice(kinds), name, self.random.sample(UNIVERSE, size)

    def kind(self, table, level):
        kinds = " ".join(table[each] for each in range(level + 1)).split()
        unusable = self.left_out | (set() if self.definitions else {"call", "chain"})
        if "source" in unusable:
            unusable |= {"batched"}
        if "tabled" in unusable or "call" in unusable:
            unusable |= {"best"}
        return self.random.choice([each for each in kinds if each not in unusable])

    def formula(self, level, names=NAMES, depth=2):
        if depth == 0 or self.random.random() < 0.3:
            return self.leaf(level, names)

        def part(level=level):
            return self.formula(level, names, depth - 1)

        match kind := self.kind(CONNECTIVES, level):
            case "not":
                return kind, part(CONSTRAINT if level < WAITING else WAITING)
            case "constrain":
                return kind, ("or", part(CONSTRAINT), self.constrainable(level, names))
            case "exists":
                return "not", (kind, self.generator(Z), part(WAITING))
            case "count":
                return kind, self.random.choice([X, Y, 2]), self.generator(Z), part(WAITING)
            case "choice":
                return self.random.choice(["conda", "condu"]), part(), part(), part()
        return kind, part(), part()

    def constrainable(self, level, names):
        left, right = self.random.choices(names, k=2)
        calls = [
            ("call", index, left, right)
            for index, each in enumerate(self.definitions)
            if (level >= WAITING if each.is_tabled else each.level == CONSTRAINT)
        ]
        return self.random.choice([*calls, ("facts", left, right), ("membero", left, [right, 1])])

    def leaf(self, level, names):
        left, other = self.random.sample(names, 2)
        right = self.random.choice([other, other, self.random.choice(UNIVERSE)])
        match kind := self.kind(LEAVES, level):
            case "call" | "chain" | "best":
                return kind, *self.call(left, right)[1:]
            case "one_of" | "membero" | "item_of":
                right = [right, *self.random.sample(UNIVERSE, 2)]
            case "eq" | "neq" | "absento" | "presento" if self.random.random() < 0.3:
                right = [right]
            case "less" if right not in names:
                right = 1
        return kind, left, right

    def call(self, left, right):
        return "call", self.random.randrange(len(self.definitions)), left, right


def fill(term, scope):
    if type(term) is list:
        return [fill(each, scope) for each in term]
    return scope.get(term, term)


SCOPES = [dict(zip(NAMES, row, strict=True)) for row in product(UNIVERSE, repeat=len(NAMES))]


def fewest_hops(table, start):
    """From `start` to 0, along the pairs of a table. None if there is no way."""
    reached = [0]
    for hops in range(len(UNIVERSE)):
        if start in reached:
            return hops
        reached = [a for a in UNIVERSE if any(repr([a, b]) in table for b in reached)]
    return None


def holds(formula, scope, tables):
    def check(part, **changes):
        return holds(part, scope | changes, tables)

    match formula:
        case "and", *parts:
            return all(map(check, parts))
        case "or", *parts:
            return any(map(check, parts))
        case "not", part:
            return not check(part)
        case "constrain", part:
            return check(part)
        case "exists", *parts:
            return any(check(("and", *parts), Z=value) for value in UNIVERSE)
        case "count", count, *parts:
            found = sum(check(("and", *parts), Z=value) for value in UNIVERSE)
            return same(fill(count, scope), found)
        case "best", index, *terms:
            start, hops = fill(terms, scope)
            return same(hops, fewest_hops(tables[index], start))
        case "conda" | "condu", test, then, otherwise:
            return check(then if check(test) else otherwise)
        case "call", index, *terms:
            return repr(fill(terms, scope)) in tables[index]
        case "chain", index, start, end:
            ways = ([fill(start, scope), via, fill(end, scope)] for via in UNIVERSE)
            return any({repr(way[:2]), repr(way[1:])} <= tables[index] for way in ways)
    kind, *terms = formula
    return TESTS[kind](*fill(terms, scope))


def least_tables(definitions):
    tables = []
    for definition in definitions:
        tables.append(table := set())
        size = None
        while size != len(table):
            size = len(table)
            table |= {
                repr([each[X], each[Y]]) for each in SCOPES if holds(definition.body, each, tables)
            }
    return tables


def atoms(literals, scope, sign):
    return {(rule, repr(fill(term, scope))) for each, rule, term in literals if each == sign}


def stable_models(program, tables):
    image = [
        (
            None if rule is None else (rule, repr(scope[X])),
            rule in program.choices,
            atoms(literals, scope, True),
            atoms(literals, scope, False),
        )
        for rule, body, literals in program.clauses
        for scope in SCOPES
        if holds(body, scope, tables)
    ]
    candidates = [GIVEN]
    for atom in {head for head, *_ in image if head}:
        candidates += [each | {atom} for each in candidates]
    models = [each for each in candidates if minimal_model_of_reduct(image, each) == each]
    return [each for each in models if all(meets(each, bound, tables) for bound in program.bounds)]


def meets(model, bound, tables):
    _, body, literals = bound.clause
    pairs = {
        (scope[X], scope[Y])
        for scope in SCOPES
        if holds(body, scope, tables)
        and atoms(literals, scope, True) <= model
        and not atoms(literals, scope, False) & model
    }
    counts = [len([pair for pair in pairs if pair[0] == bit]) for bit in BITS]
    return all(bound.at_least <= count <= bound.at_most for count in counts)


def brute_force(program):
    """The `repr` of each answer, which is a tuple of the values of `NAMES`."""
    tables = least_tables(program.definitions)
    models = stable_models(program, tables)
    return {
        repr(tuple(scope.values()))
        for scope in SCOPES
        if holds(program.query, scope, tables)
        for model in models
        if atoms(program.literals, scope, True) <= model
        and not atoms(program.literals, scope, False) & model
    }
