"""How often each answer of a mixed program is given, by listing the choices that lead to it."""

from itertools import product

from support.formulas import same
from support.mixed_programs import (
    GROUND,
    SCOPES,
    UNIVERSE,
    X,
    Y,
    Z,
    fill,
    holds,
    least_tables,
)

NO_CHOICE = {()}


class Derivations:
    """A table whose answers hold variables may merge derivations, or keep them apart."""

    def __init__(self, program, merges_open_answers):
        self.program, self.merges_open_answers = program, merges_open_answers
        self.tables = least_tables(program.definitions)

    def counts(self):
        return {repr(tuple(s.values())): len(self.of(self.program.query, s)) for s in SCOPES}

    def of(self, formula, scope):
        if not holds(formula, scope, self.tables):
            return set()
        match formula:
            case "and", *parts:
                return set(product(*(self.of(part, scope) for part in parts)))
            case "or", *parts:
                return {(n, each) for n, part in enumerate(parts) for each in self.of(part, scope)}
            case "conda" | "condu" as kind, test, then, otherwise:
                if not (passed := self.of(test, scope)):
                    return {(False, each) for each in self.of(otherwise, scope)}
                return set(product(passed if kind == "conda" else NO_CHOICE, self.of(then, scope)))
            case "call", index, *terms:
                return self.of_call(index, *fill(terms, scope))
            case "chain", index, *terms:
                start, end = fill(terms, scope)
                links = [
                    (self.of_call(index, start, v), self.of_call(index, v, end)) for v in UNIVERSE
                ]
                return {each for pair in links for each in product(*pair)}
            case "membero" | "item_of" | "any_of" | "yields", *terms:
                item, items = fill(terms, scope)
                return {place for place, each in enumerate(items) if same(item, each)}
            case "facts" | "source" | "batched", *terms:
                return {repr(fill(terms, scope))}
            case "label" | "any", term, _:
                return {repr(fill(term, scope))}
        return NO_CHOICE

    def of_call(self, index, x, y):
        definition = self.program.definitions[index]
        if repr([x, y]) not in self.tables[index]:
            return set()
        if definition.is_tabled and definition.level == GROUND:
            return {repr([x, y])}
        if definition.is_tabled and self.merges_open_answers:
            return NO_CHOICE
        return {each for z in UNIVERSE for each in self.of(definition.body, {X: x, Y: y, Z: z})}


def fewest_and_most(program):
    return Derivations(program, True).counts(), Derivations(program, False).counts()
