"""Random bounds and objectives for normal programs, by the definition and by clingo.

Nothing here uses aiokanren.
"""

from itertools import product
from typing import NamedTuple

import clingo

from support import normal_programs as normal


class Tally(NamedTuple):
    """For each X of `when`, the sum over the distinct tuples (weight, tag, Y) of its elements."""

    when: list
    elements: list  # each a weight, a tag and a body
    is_counting: bool
    at_least: int | None = None
    at_most: int | None = None


def random_tally(random, program, when=()):
    elements = []
    for _ in range(random.randint(1, 5)):
        body = normal.random_body(random, program.predicates, random.choice([1, 1, 2]))
        body.append(normal.Literal(normal.VALUE, ("Y",)))
        elements.append((random.randint(-2, 4), random.randrange(2), body))
    return Tally(list(when), elements, random.random() < 0.4)


def random_requirement(random, program):
    when = normal.random_body(random, program.predicates, random.choice([0, 0, 1]))
    tally = random_tally(random, program, [*when, normal.Literal(normal.VALUE, ("X",))])
    least = random.randint(-1, 3)
    most = least + random.randint(0, 5)
    least, most = random.choice([(least, None), (None, most), (least, most)])
    return tally._replace(at_least=least, at_most=most)


def is_true(body, model, x, y):
    scope = {"X": x, "Y": y}
    return all((normal.atom_of(each, scope) in model) == each.is_positive for each in body)


def value_in(model, tally, xs=normal.VALUES):
    members = {
        (weight, tag, y)
        for (weight, tag, body), x, y in product(tally.elements, xs, normal.VALUES)
        if is_true(body, model, x, y)
    }
    return len(members) if tally.is_counting else sum(weight for weight, _, _ in members)


def meets(model, tally):
    pairs = product(normal.VALUES, repeat=2)
    values = [value_in(model, tally, [x]) for x, y in pairs if is_true(tally.when, model, x, y)]
    return all(
        (tally.at_least is None or tally.at_least <= value)
        and (tally.at_most is None or value <= tally.at_most)
        for value in values
    )


def body_text(body):
    return ", ".join(map(normal.literal_text, body))


def requirement_text(tally):
    """The Y of `when` is renamed, since that of the elements is their own."""
    elements = "; ".join(f"{w},{tag},Y : {body_text(body)}" for w, tag, body in tally.elements)
    total = f"{'#count' if tally.is_counting else '#sum'} {{ {elements} }}"
    when = body_text(tally.when).replace("Y", "Z")
    bounds = [("<", tally.at_least), (">", tally.at_most)]
    return "".join(f"\n:- {when}, {total} {sign} {n}." for sign, n in bounds if n is not None)


def program_text(program, requirements):
    return normal.program_text(program) + "".join(map(requirement_text, requirements))


def models_by_clingo(program, requirements):
    control = clingo.Control(["--models=0", "--warn=none"])
    control.add("base", [], program_text(program, requirements))
    control.ground([("base", [])])
    with control.solve(yield_=True) as models:
        return {frozenset(map(normal.atom_of_symbol, each.symbols(atoms=True))) for each in models}
