"""The `Program` that a random normal program stands for."""

from aiokanren import Facts, conj, disj, eq, neq, relation, run, var
from aiokanren.stable import Program
from support import normal_programs as normal
from support.strategies import PATIENCE


class Translation:
    def __init__(self, source, solver):
        self.source, self.program = source, Program(solver=solver)
        self.relations = {normal.VALUE: Facts((x,) for x in normal.VALUES), normal.DIFFERENT: neq}
        for predicate in source.predicates:
            self.relations[predicate] = self.define(predicate)
        for head, body in source.clauses:
            if head is None:
                self.program.forbid(self.goal(body, new_scope()))

    def define(self, predicate):
        clauses = [each for each in self.source.clauses if each.head]
        own = [each for each in clauses if each.head.predicate == predicate]

        def body(*parameters):
            return disj(*(self.clause(each, parameters, new_scope()) for each in own))

        function = [lambda: body(), lambda x: body(x), lambda x, y: body(x, y)][predicate.arity]
        function.__name__ = predicate.name
        if predicate.kind in normal.RULE_KINDS:
            return getattr(self.program, predicate.kind)(function)
        return relation(tabled=predicate.kind == "tabled")(function)

    def clause(self, clause, parameters, scope):
        arguments = tuple(scope.get(each, each) for each in clause.head.arguments)
        return eq(parameters, arguments) & self.goal(clause.body, scope)

    def goal(self, literals, scope):
        return conj(*(self.literal(each, scope) for each in literals))

    def literal(self, literal, scope):
        arguments = (scope.get(each, each) for each in literal.arguments)
        call = self.relations[literal.predicate](*arguments)
        return call if literal.is_positive else ~call

    def atoms(self, model):
        rules = self.source.rules
        return sorted((rule.name, row) for rule in rules for row in model[self.relations[rule]])

    async def answers(self, query, **options):
        scope = new_scope()
        shown = tuple(scope[name] for name in normal.variables_of(query))
        return await run(None, shown, self.goal(query, scope), max_steps=PATIENCE, **options)


def new_scope():
    return {name: var(name) for name in normal.VARIABLES}


def of_rules(source, models):
    names = {rule.name for rule in source.rules}
    return sorted(sorted(atom for atom in model if atom[0] in names) for model in models)
