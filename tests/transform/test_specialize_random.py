"""On random programs, specialising changes no set of answers."""

from hypothesis import given, settings

from aiokanren import SearchLimitError, run_sync, variables
from aiokanren.transform import specialize
from support import reference
from support.random_programs import committing, grammars, programs
from support.syntax import Eq
from support.translation import from_answer, to_engine, to_goal, to_relation

FEWER = settings(max_examples=settings().max_examples // 2)


def specialized(program):
    """A query and its goal, in which relations may still capture the query's variables."""
    query, goal = to_engine(program)
    return query, specialize(lambda: goal)()


def specialized_with_parameters(program):
    """The same, but the goal's variables are parameters that are out of the relations' sight."""
    outer = dict(zip(program.query, variables(len(program.query)), strict=True))
    relations = []
    relations += [to_relation(each, outer, relations) for each in program.definitions]

    def goal(x, y):
        return to_goal(program.goal, dict(zip(program.query, (x, y), strict=False)), relations)

    query = tuple(outer.values())
    return query, specialize(goal)(query[0], query[-1])


def check(program, query, goal):
    expected = reference.solve(program)
    try:
        found = run_sync(None if expected.finished else 30, query, goal, max_steps=2000)
    except SearchLimitError as error:
        assert not expected.finished
        found = error.answers
    else:
        if expected.finished or len(found) < 30:
            assert set(expected.answers) <= set(map(from_answer, found))
    if expected.finished:
        assert set(map(from_answer, found)) <= set(expected.answers)


@given(programs())
def test_programs_with_constraints_and_captured_variables(program):
    check(program, *specialized(program))


@given(programs(recursive=False))
def test_finite_programs(program):
    check(program, *specialized_with_parameters(program))


@FEWER
@given(committing(programs(recursive=False), share_of_condu=0))
def test_programs_with_committed_choice(program):
    check(program, *specialized_with_parameters(program))


@FEWER
@given(grammars())
def test_a_recursive_grammar_accepts_the_sentences_that_it_did(program):
    query, goal = specialized_with_parameters(program)
    for (sentence,) in reference.solve(program).answers[:3]:
        stated = to_goal(Eq(program.query[0], sentence), {program.query[0]: query[0]})
        assert run_sync(1, 0, stated, goal, max_steps=200_000) == [0]
