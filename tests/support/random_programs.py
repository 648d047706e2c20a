"""Hypothesis strategies for terms, constraints and whole programs."""

from dataclasses import replace
from itertools import count, pairwise

from hypothesis import strategies as st

from support.syntax import (
    NIL,
    Absent,
    Call,
    Committed,
    Conj,
    Definition,
    Disj,
    Eq,
    Fresh,
    HasType,
    Neq,
    Pair,
    Program,
    Variable,
)

ATOMS = ("a", "b", 1, NIL)
X, Y = Variable("x"), Variable("y")


def seeded(build):
    """Hypothesis picks only the seed: left to itself, it makes mostly trivial programs."""
    return st.randoms(use_true_random=True).map(build)


def random_term(random, scope, depth=2):
    kind = random.choices(["variable", "atom", "pair", "record"], [5, 3, 2 * depth, depth / 2])[0]
    if kind == "variable":
        return random.choice(scope)
    if kind == "atom":
        return random.choice(ATOMS)
    first, second = (random_term(random, scope, depth - 1) for _ in range(2))
    return Pair(first, second) if kind == "pair" else (first, second)


def random_constraint(random, scope):
    first, second = (random_term(random, scope, random.randint(0, 2)) for _ in range(2))
    variable = random.choice(scope)
    return random.choice(
        [
            Neq(variable, first),
            Neq(first, second),
            Neq((variable, random.choice(scope)), (first, second)),
            Absent(first, variable),
            Absent(first, second),
            HasType(variable, random.choice([str, int])),
        ]
    )


class GeneralWriter:
    """Writes programs that bind, alias and constrain their variables in any way."""

    def __init__(self, random, *, recursive):
        self.random = random
        self.recursive = recursive
        self.arities = [random.randint(0, 3) for _ in range(random.randint(1, 3))]
        self.serials = count()

    def program(self):
        definitions = tuple(map(self.definition, range(len(self.arities))))
        callees = range(len(self.arities))
        return Program(definitions, (X, Y), self.compound([X, Y], callees, depth=2))

    def definition(self, index):
        parameters = tuple(self.variable() for _ in range(self.arities[index]))
        captured = [X] if not parameters or self.random.random() < 0.15 else []
        scope = [*parameters, *captured]
        callees = range(len(self.arities) if self.recursive else index)
        clauses = [self.goal(scope, (), depth=1), self.compound(scope, callees, depth=2)]
        self.random.shuffle(clauses)
        return Definition(parameters, Disj(tuple(clauses)))

    def variable(self):
        return Variable(f"v{next(self.serials)}")

    def compound(self, scope, callees, depth):
        if self.random.random() < 0.45:
            new = self.variable()
            return Fresh(new, self.compound([*scope, new], callees, depth))
        size = self.random.choices(range(5), [1, 2, 16, 10, 3])[0]
        goals = tuple(self.goal(scope, callees, depth - 1) for _ in range(size))
        return self.random.choice([Conj, Disj])(goals)

    def goal(self, scope, callees, depth):
        random = self.random
        weights = {"eq": 4, "constraint": 1.5, "call": 4 * bool(callees), "compound": 6 * depth}
        match random.choices(list(weights), list(weights.values()))[0]:
            case "eq":
                sides = [random.choice(scope), random_term(random, scope, depth=1)]
                return Eq(*random.sample(sides, 2))
            case "constraint":
                return random_constraint(random, scope)
            case "call":
                callee = random.choice(callees)
                depths = random.choices([0, 0, 0, 1], k=self.arities[callee])
                return Call(callee, tuple(random_term(random, scope, each) for each in depths))
        return self.compound(scope, callees, depth)


class GrammarWriter:
    """Writes programs in which each answer spells out its derivation, so no swap goes unseen."""

    def __init__(self, random, *, recursive):
        self.random = random
        self.recursive = recursive
        self.size = random.randint(1, 3)
        self.serials = count()

    def program(self):
        start, end = Variable("start"), Variable("end")
        definitions = []
        for index in range(self.size):
            callees = range(self.size if self.recursive else index)
            clauses = (self.phrase(start, end, callees, depth) for depth in (0, 2))
            definitions.append(Definition((start, end), Disj(tuple(clauses))))
        return Program(tuple(definitions), (X,), self.phrase(X, NIL, range(self.size), depth=2))

    def phrase(self, start, end, callees, depth):
        """A goal that holds when the list `start` is some words followed by `end`."""
        random = self.random
        if depth == 0 or random.random() < 0.2:
            if callees and random.random() < 0.5:
                return Call(random.choice(callees), (start, end))
            return Eq(start, Pair(next(self.serials), end)) if random.random() < 0.93 else Disj(())
        size = random.randint(2, 4)
        if random.random() < 0.55:
            return Disj(tuple(self.phrase(start, end, callees, depth - 1) for _ in range(size)))
        joints = [Variable(f"v{next(self.serials)}") for _ in range(min(size, 3) - 1)]
        spans = pairwise([start, *joints, end])
        goal = Conj(tuple(self.phrase(*span, callees, depth - 1) for span in spans))
        for joint in joints:
            goal = Fresh(joint, goal)
        return goal


def programs(*, recursive=True):
    """Without `recursive`, every search is finite."""
    return seeded(lambda random: GeneralWriter(random, recursive=recursive).program())


def grammars(*, recursive=True):
    return seeded(lambda random: GrammarWriter(random, recursive=recursive).program())


def rewrite(program, change):
    """The program with each goal replaced by `change(goal)`, innermost first."""

    def visit(goal):
        if isinstance(goal, Conj | Disj):
            goal = replace(goal, goals=tuple(map(visit, goal.goals)))
        elif isinstance(goal, Fresh):
            goal = replace(goal, body=visit(goal.body))
        return change(goal)

    definitions = tuple(replace(each, body=visit(each.body)) for each in program.definitions)
    return replace(program, definitions=definitions, goal=visit(program.goal))


def shuffle_conjuncts(random, program):
    def shuffle(goal):
        if not isinstance(goal, Conj):
            return goal
        return Conj(tuple(random.sample(goal.goals, len(goal.goals))))

    return rewrite(program, shuffle)


def as_clause(goal):
    return goal.goals if isinstance(goal, Conj) and goal.goals else (goal,)


def commit_some_choices(random, program, share_of_condu):
    def commit(goal):
        if not isinstance(goal, Conj | Disj) or not goal.goals or random.random() < 0.7:
            return goal
        alternatives = goal.goals if isinstance(goal, Disj) else [goal]
        clauses = (as_clause(each) for each in alternatives)
        return Committed(tuple(clauses), once=random.random() < share_of_condu)

    return rewrite(program, commit)


def shuffled(kind):
    """Pairs of a program of this kind and the same with its conjuncts in another order."""
    randoms = st.randoms(use_true_random=True)
    return st.builds(lambda random, each: (each, shuffle_conjuncts(random, each)), randoms, kind)


def committing(kind, share_of_condu=0.4):
    """Without `condu`, which answers a program has does not depend on the strategy."""
    randoms = st.randoms(use_true_random=True)
    return st.builds(commit_some_choices, randoms, kind, st.just(share_of_condu))
