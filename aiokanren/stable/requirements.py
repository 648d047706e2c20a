"""The aggregates of `require` and `best`, as two definitions that are grounded like rules."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cached_property
from numbers import Integral

from aiokanren.compiler.blocks import Item
from aiokanren.compiler.lowering import Lowering
from aiokanren.errors import UsageError
from aiokanren.goals.atomic import Atomic
from aiokanren.goals.connectives import local_goal
from aiokanren.goals.core import Effects, Goal, name_of
from aiokanren.goals.relation import Definition
from aiokanren.goals.rewriting import written_variables
from aiokanren.stable.calls import CallRule
from aiokanren.stable.rules import Condition, Rule, signed_calls
from aiokanren.terms.reify import plain
from aiokanren.terms.values import Term

_EXAMPLES = {
    "require": "program.require(len, lambda seat: sits(who, seat), at_most=1, when=guest(who))",
    "best": "await program.best(sum, lambda price, item: bought(item) & costs(item, price))",
}


class Tally:
    """An atom of `groups` is an answer of `when`, cut down to the variables that the body shares.

    An atom of `members` is such a group and one tuple of the body's parameters. Being an atom, it
    counts once however many derivations it has.
    """

    def __init__(self, name: str, function: object, body: Callable[..., Goal], when: Goal) -> None:
        if function is not len and function is not sum:
            raise UsageError(
                f"{name} takes len or sum, not {name_of(function)}, as in {_EXAMPLES[name]}."
            )
        usage = (
            f"The body of {name} is a function with at least one parameter that returns a goal, "
            f"as in {_EXAMPLES[name]}."
        )
        search = local_goal(body, usage, name)
        if not search.variables:
            raise UsageError(usage)
        given, used = written_variables(when), written_variables(search)
        for serial, variable in used.items():
            if serial not in given and not variable._is_placeholder:
                repair = "Bind it in when=, or make" if name == "require" else "Make"
                raise UsageError(
                    f"The body of {name} uses {variable!r}, which nothing gives a value. "
                    f"{repair} it a parameter of the body, or write ANY in its place."
                )
        shared = [variable for serial, variable in used.items() if serial in given]
        self.name = name
        self.is_counting = function is len
        self.groups = Condition(name, shared, when)
        self.groups.has_readers = True
        each_group = _GroupCall(self.groups, shared)
        self.members = Condition(name, [*shared, *search.variables], each_group & search.body)

    @cached_property
    def _calls(self) -> list[tuple[Rule, bool]]:
        return signed_calls(self.groups.body().goal & self.members.body().goal)

    def weight(self, term: Term) -> int:
        value = plain(term)
        if not _is_integer(value):
            raise UsageError(
                f"{self.name} sums the first parameter of its body, which must be an integer, not "
                f"{value!r}. Put the weight first, in a unit that makes it whole, or use len."
            )
        return int(value)


class Requirement(Tally):
    def __init__(
        self,
        function: object,
        body: Callable[..., Goal],
        when: Goal,
        at_least: int | None,
        at_most: int | None,
    ) -> None:
        super().__init__("require", function, body, when)
        if at_least is None and at_most is None:
            raise UsageError(f"require needs at_least, at_most or both: {_EXAMPLES['require']}.")
        self.at_least, self.at_most = _bound("at_least", at_least), _bound("at_most", at_most)
        if self.at_least is not None and self.at_most is not None and self.at_least > self.at_most:
            raise UsageError(f"at_least={at_least} is more than at_most={at_most}. Swap them.")


def _is_integer(value: object) -> bool:
    return type(value) is int or (isinstance(value, Integral) and not isinstance(value, bool))


def _bound(name: str, value: int | None) -> int | None:
    if value is not None and not _is_integer(value):
        raise UsageError(
            f"{name} must be an integer, not {value!r}. If the bound differs from group to group, "
            "call require once for each bound."
        )
    return None if value is None else int(value)


class _GroupCall(Atomic):
    __slots__ = ("definition",)
    _effects = Effects.SYNCHRONOUS | Effects.CLOSED

    def __init__(self, definition: Definition, values: Sequence[Term]) -> None:
        super().__init__("when", values)
        self.definition = definition

    def _lower(self, lowering: Lowering, items: list[Item]) -> None:
        lowering.invoke(CallRule(lowering.borrow(self.definition), []), self.terms, items)
