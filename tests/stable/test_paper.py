"""The examples of "Stable Model Semantics Extension of miniKanren" (Guo, Smith and Bansal)."""

import pytest

from aiokanren import Facts, conde, eq, fail, run, succeed, var
from aiokanren.stable import Program
from support.rules import MOVES, SOLVERS, game_on, holds, names_by_model, values_by_model


@pytest.fixture(params=SOLVERS)
def solver(request):
    return request.param


@pytest.fixture
def program(solver):
    return Program(solver=solver)


def define(program, **bodies):
    for name, body in bodies.items():
        body.__name__ = name
    return map(program.rule, bodies.values())


async def test_the_program_that_illustrates_the_definition_has_one_model(program):
    @program.rule
    def p(x, y):
        return eq((x, y), (1, 2))

    @program.rule
    def q(x):
        y = var()
        return p(x, y) & ~q(y)

    [model] = [each async for each in program.models()]
    assert (list(model[p]), list(model[q])) == ([(1, 2)], [(1,)])


async def test_what_nothing_supports_is_false(program):
    p, q = define(program, p=lambda: q(), q=lambda: fail)
    assert await names_by_model(program, p, q) == [""]
    assert await holds(~p(), ~q())


async def test_a_predicate_over_an_empty_one_is_empty(program):
    p, a = define(program, p=lambda x: a(x), a=lambda x: fail)
    assert await values_by_model(program, p) == [[]]
    assert not await holds(p(var()))


async def test_a_value_that_no_clause_gives_is_false(program):
    p, a = define(program, p=lambda x: a(x), a=lambda x: eq(x, 1) | eq(x, 2))
    assert await values_by_model(program, p) == [[1, 2]]
    assert not await holds(p(4))
    assert await holds(~p(4))


async def test_a_negation_may_come_before_or_after_its_value(program):
    [one] = define(program, one=lambda x: eq(x, 1))
    q = var()
    for denial in (~eq(q, 1), ~one(q)):
        assert await run(None, q, denial, eq(q, 0)) == await run(None, q, eq(q, 0), denial) == [0]
        assert await run(None, q, denial, eq(q, 1)) == []


async def test_a_negated_disjunction_of_conjunctions_follows_de_morgan(program):
    q, r, s, t = (program.choice(lambda: succeed) for _ in range(4))
    p = program.rule(lambda: conde([q(), r()], [s(), t()]))
    assert sum([len(model[p]) == 0 async for model in program.models()]) == 3 * 3
    assert await holds(~p(), q(), s())
    assert not await holds(~p(), q(), r())
    assert not await holds(~p(), s(), t())


async def test_a_negated_head_holds_where_any_of_its_body_fails(program):
    first, second = Facts([(1,), (2,)]), Facts([(2,), (3,)])
    h, x = program.rule(lambda x: first(x) & second(x)), var()
    assert sorted(await run(None, x, ~h(x), Facts((n,) for n in range(5))(x))) == [0, 1, 3, 4]


async def test_a_positive_loop_has_the_empty_model(program):
    a, b, c = define(program, a=lambda: b(), b=lambda: c(), c=lambda: a())
    assert await names_by_model(program, a, b, c) == [""]
    assert await program.satisfiable()
    assert not await holds(a())
    assert await holds(~a())


async def test_an_odd_loop_has_no_model(program):
    a, b, c = define(program, a=lambda: ~b(), b=lambda: ~c(), c=lambda: ~a())
    assert await names_by_model(program, a, b, c) == []
    assert not await program.satisfiable()
    assert not await holds(a())
    assert not await holds(~a())


async def test_an_even_loop_has_two_models_that_a_query_does_not_mix(program):
    a, b = define(program, a=lambda: ~b(), b=lambda: ~a())
    assert await names_by_model(program, a, b) == ["a", "b"]
    assert await holds(a())
    assert await holds(b())
    assert not await holds(a(), b())
    assert not await holds(~a(), ~b())


async def test_a_contradiction_is_unavoidable_though_the_query_does_not_call_it(program):
    a, b, p = define(program, a=lambda: succeed, b=lambda: succeed, p=lambda: a() & ~p())
    assert await names_by_model(program, a, b, p) == []
    assert not await holds(a())
    assert not await holds(b())


async def test_support_from_outside_resolves_the_contradiction(program):
    a, b, p = define(program, a=lambda: succeed, b=lambda: succeed, p=lambda: (a() & ~p()) | b())
    assert await names_by_model(program, a, b, p) == ["abp"]
    assert await holds(a())


async def test_the_game_has_two_models_and_gives_each_winner_once(solver):
    game, win = game_on(Facts(MOVES), solver)
    x = var()
    assert await values_by_model(game, win) == [["a", "c"], ["b", "c"]]
    assert not await holds(win("a"), win("b"))
    assert await holds(win("a"), win("c"))
    assert sorted(await run(None, x, win(x))) == ["a", "b", "c"]
