"""Variables with finitely many possible values, all of them atoms."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from sys import maxsize

from aiokanren.kernel.machine import Machine, fork
from aiokanren.kernel.store import Store, bind, forget_wakings, set_watch, undo
from aiokanren.kernel.suspensions import add_to_agenda, wake_suspensions
from aiokanren.kernel.watches import Sort, set_sort, settle, sort_of, watches_of
from aiokanren.native import native
from aiokanren.terms.cells import Ref, walk
from aiokanren.terms.values import Term


@native
class Finite(Sort):
    size: int  # at least 1; `maxsize` stands for endless, and nothing else reaches it
    is_searched_fully: bool  # whether an answer binds all that the constraints leave one value

    def has_only_atoms(self) -> bool:
        return True

    def first(self) -> Term:
        raise NotImplementedError

    def likely_values(self) -> list[Term]:
        """A few that are worth trying."""
        raise NotImplementedError

    def window(self, radius: int) -> Finite | None:
        """For an endless one, about twice that many of its values: those likeliest to serve."""
        return None

    def split(self) -> list[Finite]:
        """Some parts, in order, for a size of 2 or more."""
        raise NotImplementedError

    def remove(self, store: Store, ref: Ref, atom: Term) -> bool:
        """Takes a value from those of a variable that has this sort."""
        raise NotImplementedError

    def impose(self, store: Store, ref: Ref) -> bool:
        if self.size == 1:
            bind(store, ref, self.first())
            return True
        if not isinstance(sort_of(ref), Finite):
            return self.impose_first(store, ref)
        set_sort(store, ref, self)
        wake_suspensions(store, ref)
        return True

    def impose_first(self, store: Store, ref: Ref) -> bool:
        """The variable's constraints are posted anew, as they can now narrow it."""
        watches = watches_of(ref)
        set_watch(store, ref, None)
        set_sort(store, ref, self)
        add_to_agenda(store, ref)
        for watch in watches:
            if watch.checker is not None and not watch.checker.post(store, watch.left, watch.right):
                return False
        return True


@native
class Choices(Finite):
    """Some atoms."""

    values: dict[Term, None]
    cls: type | None  # set if they are all the instances of a class

    def __init__(self, values: list[Term], cls: type | None) -> None:
        self.values = dict.fromkeys(values)
        self.cls = cls
        self.size = len(self.values)
        self.is_searched_fully = True

    def first(self) -> Term:
        return next(iter(self.values))

    def likely_values(self) -> list[Term]:
        return list(self.values)[:8]

    def split(self) -> list[Finite]:
        values = list(self.values)
        return [Choices(values[: self.size // 2], None), Choices(values[self.size // 2 :], None)]

    def admits(self, store: Store, value: Term) -> bool:
        return value in self.values

    def remove(self, store: Store, ref: Ref, atom: Term) -> bool:
        if atom not in self.values:
            return True
        rest = dict(self.values)
        del rest[atom]
        return Choices(list(rest), None).impose(store, ref)

    def meet(self, store: Store, other: Sort) -> Sort | None:
        if isinstance(other, Finite) and type(other) is not Choices:
            return other.meet(store, self)
        values = [value for value in self.values if other.admits(store, value)]
        if len(values) == self.size:
            return self
        return Choices(values, None) if values else None

    def identity(self) -> Hashable:
        return frozenset(self.values)


def fewest_values(terms: Iterable[Term]) -> Ref | None:
    """Of the terms that are unbound variables of a finite sort, the first with the least choice."""
    best: Ref | None = None
    least: int = maxsize
    for term in terms:
        term = walk(term)
        if type(term) is Ref and isinstance(sort_of(term), Finite):
            sort: Finite = sort_of(term)  # type: ignore[assignment]
            if sort.size < least:
                best, least = term, sort.size
    return best


def branch_on(machine: Machine, ref: Ref) -> bool:
    sort: Finite = sort_of(ref)  # type: ignore[assignment]
    return branch_between(machine, ref, sort.split())


def branch_between(machine: Machine, ref: Ref, parts: list[Finite]) -> bool:
    """A step that splits a variable's values between branches, which all repeat the call."""
    store = machine.store
    first, machine.position = machine.position, 0
    version, horizon = store.version, store.horizon
    machine.steps += 1
    store.fuel -= 20
    for place in range(first, len(parts)):
        is_last = place + 1 == len(parts)
        store.horizon = horizon if is_last else store.clock
        if parts[place].impose(store, ref) and settle(store):
            if not is_last:
                fork(machine, place + 1, version, horizon)
                machine.is_diving = True
            return True
        undo(store, version)
        forget_wakings(store)
    return False
