"""The type inferencer, in both directions."""

from aiokanren import Free
from examples.type_inference import Add, Apply, Arrow, Lambda, describe, infer, inhabit

DOUBLE = Lambda("x", Add("x", "x"))


async def test_a_type_is_as_general_as_it_can_be():
    a, b = Free(0), Free(1)
    assert await infer(Lambda("x", Lambda("y", "x"))) == Arrow(a, Arrow(b, a))
    assert await infer(Lambda("x", Lambda("x", "x"))) == Arrow(a, Arrow(b, b))


async def test_an_overloaded_function_has_one_type_until_it_is_applied():
    assert describe(await infer(DOUBLE)) == "(_0 -> _0) where one_of(_0, ['int', 'text'])"
    assert await infer(Apply(DOUBLE, 1)) == "int"


async def test_a_term_with_a_fault_has_no_type():
    for term in ("unbound", Lambda("x", Apply("x", "x")), Apply(DOUBLE, DOUBLE), Apply(1, 1)):
        assert await infer(term) is None


async def test_programs_found_from_a_type_do_what_the_type_says():
    programs = await inhabit(Arrow(Arrow("a", "b"), Arrow("a", "b")), 5)
    assert len(programs) == 5
    # They print as Python. An open name is an identifier, and an open literal may be any number.
    literals = {repr(Free(index)): 0 for index in range(20)}
    for program in programs:
        function = eval(str(program.value), literals)
        assert function(lambda x: ("f", x))("x") == ("f", "x")
