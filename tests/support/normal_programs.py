"""Random normal programs, and their stable models by the definition and by clingo.

Nothing here uses aiokanren. An argument is an integer, or a string that names a variable.
"""

from itertools import product
from typing import NamedTuple

import clingo

VALUES = (0, 1)
VARIABLES = ("X", "Y")
RULE_KINDS = ("rule", "choice")


class Predicate(NamedTuple):
    name: str
    arity: int
    kind: str  # one of RULE_KINDS, "plain" or "tabled"


class Literal(NamedTuple):
    predicate: Predicate
    arguments: tuple
    is_positive: bool = True


# The two that no clause defines.
VALUE, DIFFERENT = Predicate("value", 1, "given"), Predicate("different", 2, "given")
GIVEN = {("value", (x,)) for x in VALUES} | {
    ("different", (x, y)) for x in VALUES for y in VALUES if x != y
}


class Clause(NamedTuple):
    head: Literal | None  # None forbids the body
    body: list


class NormalProgram(NamedTuple):
    predicates: list
    clauses: list

    @property
    def rules(self):
        return [each for each in self.predicates if each.kind in RULE_KINDS]


def random_program(random, arities, relations=0, length=2):
    """The last few predicates are ordinary relations, so that rules can be reached through them."""
    kinds = random.choices(RULE_KINDS, [3, 1], k=len(arities) - relations)
    kinds += random.choices(["plain", "tabled"], k=relations)
    predicates = [Predicate(f"p{n}", arities[n], kind) for n, kind in enumerate(kinds)]
    clauses = [
        random_clause(random, predicate, predicates, length)
        for predicate in predicates
        for _ in range(random.choice([0, 1, 1, 1, 2, 2, 2, 3]))
    ]
    if random.random() < 0.6:
        clauses += random_even_loop(random, NormalProgram(predicates, []).rules)
    for _ in range(random.choice([0, 0, 1, 2])):
        clauses.append(Clause(None, random_body(random, predicates, random.randint(2, 3))))
    return NormalProgram(predicates, clauses)


def random_clause(random, predicate, predicates, length):
    head = random_literal(random, predicate)
    if predicate.kind not in RULE_KINDS:
        # Only rules may recurse through negation, and only tables end on positive loops.
        predicates = predicates[: predicates.index(predicate)]
    body = random_body(random, predicates, random.choice([*range(length + 1), length]))
    if predicate.kind == "tabled" and random.random() < 0.4:
        body.insert(0, random_literal(random, predicate))
    return Clause(head, made_safe(random, body, head))


def random_even_loop(random, rules):
    """Without these, few programs would have more than one model."""
    first, second = (random_literal(random, each) for each in random.sample(rules, 2))
    return [
        Clause(head, made_safe(random, [other._replace(is_positive=False)], head))
        for head, other in [(first, second), (second, first)]
    ]


def random_literal(random, predicate, is_positive=True):
    arguments = random.choices([*VARIABLES, *VALUES], [3, 2, 1, 1], k=predicate.arity)
    return Literal(predicate, tuple(arguments), is_positive)


def random_body(random, predicates, length):
    chosen = random.choices(predicates, k=length)
    body = [random_literal(random, each, random.random() < 0.6) for each in chosen]
    if len(variables_of(body)) == 2 and random.random() < 0.3:
        body.append(Literal(DIFFERENT, VARIABLES))
    return made_safe(random, body)


def random_query(random, program):
    """It calls a rule, for a query that calls none says nothing of models."""
    first = random_literal(random, random.choice(program.rules), random.random() < 0.6)
    return made_safe(random, [first, *random_body(random, program.predicates, random.randrange(3))])


def made_safe(random, body, head=None):
    """Gives values to the variables that lack them. A negation may come before its values."""
    bound = variables_of(each for each in body if each.is_positive and each.predicate != DIFFERENT)
    unbound = [name for name in variables_of([*body, head]) if name not in bound]
    body = body + [Literal(VALUE, (name,)) for name in unbound]
    return random.sample(body, len(body))


def variables_of(literals):
    used = {argument for literal in literals if literal for argument in literal.arguments}
    return [name for name in VARIABLES if name in used]


def assignments(literals):
    names = variables_of(literals)
    return [dict(zip(names, row, strict=True)) for row in product(VALUES, repeat=len(names))]


def atom_of(literal, assignment):
    return literal.predicate.name, tuple(assignment.get(each, each) for each in literal.arguments)


def propositional_image(program):
    """Each ground rule as its head, whether it is a choice, and its two sets of body atoms."""
    return [
        (
            head and atom_of(head, assignment),
            head and head.predicate.kind == "choice",
            {atom_of(each, assignment) for each in body if each.is_positive},
            {atom_of(each, assignment) for each in body if not each.is_positive},
        )
        for head, body in program.clauses
        for assignment in assignments([head, *body])
    ]


def minimal_model_of_reduct(image, candidate):
    """A forbidden body derives None, which is in no candidate."""
    reduct = [
        (head, positive)
        for head, is_choice, positive, negative in image
        if negative.isdisjoint(candidate) and (not is_choice or head in candidate)
    ]
    model = set(GIVEN)
    while new := {head for head, positive in reduct if head not in model and positive <= model}:
        model |= new
    return model


def models_by_definition(program):
    """Definition 2.15 of "Stable Model Semantics Extension of miniKanren", by brute force."""
    image = propositional_image(program)
    candidates = [frozenset(GIVEN)]
    for atom in {head for head, *_ in image if head}:
        candidates += [each | {atom} for each in candidates]
    return {each for each in candidates if minimal_model_of_reduct(image, each) == each}


def literal_text(literal):
    arguments = ",".join(map(str, literal.arguments))
    return f"{'' if literal.is_positive else 'not '}{literal.predicate.name}({arguments})"


def program_text(program):
    lines = [f"{name}({','.join(map(str, row))})." for name, row in sorted(GIVEN)]
    for head, body in program.clauses:
        text = literal_text(head) if head else ""
        text = f"{{ {text} }}" if head and head.predicate.kind == "choice" else text
        lines.append(f"{text} :- {', '.join(map(literal_text, body)) or '#true'}.")
    return "\n".join(lines)


def models_by_clingo(program):
    control = clingo.Control(["--models=0", "--warn=none"])
    control.add("base", [], program_text(program))
    control.ground([("base", [])])
    with control.solve(yield_=True) as models:
        return {frozenset(map(atom_of_symbol, model.symbols(atoms=True))) for model in models}


def atom_of_symbol(symbol):
    return symbol.name, tuple(each.number for each in symbol.arguments)


def answers_in(models, query):
    """The values of the query's variables for which all its literals hold in one of the models."""
    return [
        tuple(assignment.values())
        for assignment in assignments(query)
        if any(
            all((atom_of(each, assignment) in model) == each.is_positive for each in query)
            for model in models
        )
    ]
