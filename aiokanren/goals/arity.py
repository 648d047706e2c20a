"""What a type checker knows of a call of a relation or a source: how many terms it takes.

The annotations of a function's parameters describe what its body gets, while a call takes any term
in any place. A `ParamSpec` would keep those annotations, so there is an overload for each number of
terms instead, which applies if the function takes that many.

A call may name its terms, and no signature can ask for at least one keyword. So a wrong call cannot
be left without an overload. It gets a result that is no goal, which is an error where it is used.
"""

from collections.abc import Callable
from typing import TYPE_CHECKING, Generic, TypeVar, overload

from aiokanren.goals.core import Goal
from aiokanren.terms.values import Term

Function_co = TypeVar("Function_co", covariant=True)

if TYPE_CHECKING:
    from typing_extensions import deprecated

    class WrongNumberOfArguments:
        """What a checker takes such a call to give. When it is run, it raises `UsageError`."""

    # As type variables, these all stand for one type in a call. If `self` had different types, mypy
    # would find the overloads ambiguous for a function with `Any` among its annotations.
    _TakesAny = TypeVar("_TakesAny", bound="Counted[object]")
    _Takes0 = TypeVar("_Takes0", bound="Counted[Callable[[], object]]")
    _Takes1 = TypeVar("_Takes1", bound="Counted[Callable[[Term], object]]")
    _Takes2 = TypeVar("_Takes2", bound="Counted[Callable[[Term, Term], object]]")
    _Takes3 = TypeVar("_Takes3", bound="Counted[Callable[[Term, Term, Term], object]]")
    _Takes4 = TypeVar("_Takes4", bound="Counted[Callable[[Term, Term, Term, Term], object]]")
    _Takes5 = TypeVar("_Takes5", bound="Counted[Callable[[Term, Term, Term, Term, Term], object]]")
    _Takes6 = TypeVar(
        "_Takes6", bound="Counted[Callable[[Term, Term, Term, Term, Term, Term], object]]"
    )
    _Takes7 = TypeVar(
        "_Takes7", bound="Counted[Callable[[Term, Term, Term, Term, Term, Term, Term], object]]"
    )
    _Takes8 = TypeVar(
        "_Takes8",
        bound="Counted[Callable[[Term, Term, Term, Term, Term, Term, Term, Term], object]]",
    )

    class Counted(Generic[Function_co]):
        @overload
        def __call__(self: _Takes0, /) -> Goal: ...  # type: ignore[overload-overlap]
        @overload
        def __call__(self: _Takes1, a: Term, /) -> Goal: ...
        @overload
        def __call__(self: _Takes2, a: Term, b: Term, /) -> Goal: ...
        @overload
        def __call__(self: _Takes3, a: Term, b: Term, c: Term, /) -> Goal: ...
        @overload
        def __call__(self: _Takes4, a: Term, b: Term, c: Term, d: Term, /) -> Goal: ...
        @overload
        def __call__(self: _Takes5, a: Term, b: Term, c: Term, d: Term, e: Term, /) -> Goal: ...
        @overload
        def __call__(
            self: _Takes6, a: Term, b: Term, c: Term, d: Term, e: Term, f: Term, /
        ) -> Goal: ...
        @overload
        def __call__(
            self: _Takes7,
            a: Term,
            b: Term,
            c: Term,
            d: Term,
            e: Term,
            f: Term,
            g: Term,
            /,
        ) -> Goal: ...
        @overload
        def __call__(
            self: _Takes8,
            a: Term,
            b: Term,
            c: Term,
            d: Term,
            e: Term,
            f: Term,
            g: Term,
            h: Term,
            /,
        ) -> Goal: ...
        @overload
        @deprecated("This call has the wrong number of arguments.")
        def __call__(
            self: _TakesAny,
            a: Term = ...,
            b: Term = ...,
            c: Term = ...,
            d: Term = ...,
            e: Term = ...,
            f: Term = ...,
            g: Term = ...,
            h: Term = ...,
            /,
        ) -> WrongNumberOfArguments: ...
        @overload
        def __call__(self: _TakesAny, /, *terms: Term, **named: Term) -> Goal: ...
        def __call__(
            self: _TakesAny, /, *terms: Term, **named: Term
        ) -> Goal | WrongNumberOfArguments:
            raise NotImplementedError
