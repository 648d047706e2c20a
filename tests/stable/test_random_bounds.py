"""Random programs with bounds and weights agree with the definition and with clingo."""

from collections import Counter
from functools import cache
from itertools import permutations, product
from random import Random

from aiokanren import Facts, disj, eq, run, var, variables
from aiokanren.stable import Program
from support import bounded_programs as bounded
from support import normal_programs as normal
from support.rules import on_both_solvers
from support.translated_rules import Translation, new_scope, of_rules

SEEDS = range(70)


@cache
def case(seed):
    random = Random(seed)
    source = normal.random_program(random, [1, 1, 0, 1, 0], relations=seed % 2)
    free = normal.Predicate("free", 1, "choice")
    clause = normal.Clause(normal.Literal(free, ("X",)), [normal.Literal(normal.VALUE, ("X",))])
    source = normal.NormalProgram([*source.predicates, free], [*source.clauses, clause])
    bounds = [bounded.random_requirement(random, source) for _ in range(random.randint(1, 2))]
    unbounded = normal.models_by_definition(source)
    models = {each for each in unbounded if all(bounded.meets(each, bound) for bound in bounds)}
    return source, bounds, models, len(unbounded)


def aggregate_of(ours, tally, x):
    def body(weight, tag, y):
        return disj(
            *(
                eq((weight, tag), (its_weight, its_tag)) & ours.goal(literals, {"X": x(), "Y": y})
                for its_weight, its_tag, literals in tally.elements
            )
        )

    return len if tally.is_counting else sum, body


def translated(source, bounds, solver):
    ours = Translation(source, solver)
    for each in bounds:
        scope = new_scope()
        ours.program.require(
            *aggregate_of(ours, each, lambda scope=scope: scope["X"]),
            at_least=each.at_least,
            at_most=each.at_most,
            when=ours.goal(each.when, scope),
        )
    return ours


def test_the_definition_and_clingo_agree_on_bounds_that_keep_no_model_some_and_all():
    kinds = Counter()
    for seed in SEEDS:
        source, bounds, models, before = case(seed)
        assert models == bounded.models_by_clingo(source, bounds), seed
        kinds[bool(models), len(models) == before] += 1
    assert min(kinds[False, False], kinds[True, False], kinds[True, True]) >= 5


@on_both_solvers
async def test_models_queries_and_the_best_model_respect_the_bounds(solver):
    for seed in SEEDS:
        (source, bounds, models, _), random = case(seed), Random(seed)
        ours, text = translated(source, bounds, solver), bounded.program_text(source, bounds)
        found = [ours.atoms(model) async for model in ours.program.models()]
        assert sorted(found) == of_rules(source, models), text
        assert await ours.program.satisfiable() == bool(models), text
        query = normal.random_query(random, source)
        assert sorted(set(await ours.answers(query))) == normal.answers_in(models, query), text

        objective, maximize = bounded.random_tally(random, source), random.random() < 0.5
        best = await ours.program.best(*aggregate_of(ours, objective, var), maximize=maximize)
        values = {model: bounded.value_in(model, objective) for model in models}
        assert (best and best[0]) == (max if maximize else min)(values.values(), default=None), text
        if best is not None:
            optimal = [model for model in models if values[model] == best[0]]
            assert ours.atoms(best[1]) in of_rules(source, optimal), text


@on_both_solvers
async def test_the_best_knapsack_is_that_of_brute_force(solver):
    for seed in range(8):
        random, program = Random(seed), Program(solver=solver)
        goods = [(n, random.randint(-3, 20), random.randint(-5, 30)) for n in range(11)]
        good = Facts(goods)
        packed = choice_of(program, good)
        program.require(
            sum, lambda w, n, packed=packed: packed(n, w, var()), at_least=37, at_most=40
        )
        worth, _ = await program.best(sum, lambda w, n, p=packed: p(n, var(), w), maximize=True)
        subsets = product(*[[(0, 0), each[1:]] for each in goods])
        totals = ([*map(sum, zip(*subset, strict=True))] for subset in subsets)
        assert worth == max(value for weight, value in totals if 37 <= weight <= 40)


def choice_of(program, table):
    return program.choice(lambda a, b, c: table(a, b, c))


def round_trips(roads, size, solver):
    program, (x, y) = Program(solver=solver), variables(2)
    taken, town = choice_of(program, Facts(roads)), Facts((n,) for n in range(size))

    @program.rule
    def reached(end):
        start = var()
        return taken(0, end, var()) | (reached(start) & taken(start, end, var()))

    program.require(len, lambda end: taken(x, end, var()), at_most=1, when=town(x))
    program.require(len, lambda start: taken(start, y, var()), at_most=1, when=town(y))
    program.forbid(town(x) & ~reached(x))
    return program, taken


@on_both_solvers
async def test_round_trips_and_the_shortest_are_those_of_brute_force(solver):
    for seed in range(6):
        random, (x, y) = Random(seed), variables(2)
        pairs = random.sample(list(permutations(range(8), 2)), 34)
        miles = {pair: random.randint(1, 30) for pair in pairs}
        program, taken = round_trips([(*pair, n) for pair, n in miles.items()], 8, solver)
        every = ([*zip((0, *rest), (*rest, 0), strict=True)] for rest in permutations(range(1, 8)))
        trips = [trip for trip in every if all(road in miles for road in trip)]
        assert len([model async for model in program.models()]) == len(trips)
        assert set(await run(None, (x, y), taken(x, y, var()))) == set().union(*trips)
        length, _ = await program.best(sum, lambda n, start, t=taken: t(start, var(), n))
        assert length == min(sum(map(miles.get, trip)) for trip in trips)
