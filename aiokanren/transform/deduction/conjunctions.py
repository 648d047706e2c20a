"""What is driven: a conjunction of calls. How one is renamed, generalised and split."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Iterable, Sequence, Set
from functools import cached_property
from itertools import count, groupby
from typing import Any

from aiokanren.goals.core import Conj
from aiokanren.goals.rewriting import structure_key, substituting, variables_in, with_terms
from aiokanren.goals.variables import placeholder
from aiokanren.terms.generalizing import Generalizer
from aiokanren.terms.values import Term, Variable
from aiokanren.transform.normal_form import NormalCall

Values = dict[Any, Term]  # by serial


def stem_of(variable: Variable) -> str:
    return variable.name.rstrip("0123456789").strip("_") or "v"


class Namer:
    """Makes variables whose names differ, so that a tree can be read."""

    def __init__(self) -> None:
        self._numbers = count(1)

    def like(self, variable: Term) -> Variable:
        stem = stem_of(variable) if isinstance(variable, Variable) else "v"
        return placeholder(f"{stem}{next(self._numbers)}")

    def renaming(self, variables: Iterable[Variable]) -> Values:
        return {each.serial: self.like(each) for each in variables}


class Conjunction:
    """Calls, and those of their variables that something else can see: the parameters.

    The other variables are local, and that is how intermediate data comes to vanish.
    """

    def __init__(self, calls: Sequence[NormalCall], visible: Set[Hashable]) -> None:
        self.calls = calls
        self.procedures = [each.procedure for each in calls]
        self.variables = variables_in(term for each in calls for term in each.terms)
        self.parameters = [each for serial, each in self.variables.items() if serial in visible]
        self.visible = {each.serial for each in self.parameters}

    @cached_property
    def shape(self) -> object:
        """Equal for calls that are renamings of each other."""
        return structure_key(Conj(tuple(self.calls)))

    @property
    def key(self) -> object:
        return self.shape, *[serial in self.visible for serial in self.variables]

    def renamed(self, namer: Namer) -> Conjunction:
        values = namer.renaming(self.parameters)
        visible = {each.serial for each in values.values()}
        values |= namer.renaming(v for v in self.variables.values() if v.serial not in values)
        return Conjunction(_substituted(self.calls, values), visible)

    def cut(self, lengths: Iterable[int]) -> list[Conjunction]:
        """Consecutive parts, so that no call overtakes another."""
        rest = iter(self.calls)
        parts = [[next(rest) for _ in range(length)] for length in lengths]
        uses = Counter(serial for part in parts for serial in Conjunction(part, set()).variables)
        visible = self.visible | {serial for serial, times in uses.items() if times > 1}
        return [Conjunction(part, visible) for part in parts]

    def lengths_around(self, earlier: Conjunction) -> list[int] | None:
        """If it holds the relations of a shorter conjunction in order: the cut that frees them."""
        wanted, own = earlier.procedures, self.procedures
        if len(wanted) >= len(own):
            return None
        for start in range(len(own) - len(wanted) + 1):
            if own[start : start + len(wanted)] == wanted:
                return [n for n in (start, len(wanted), len(own) - start - len(wanted)) if n]
        missing, matches = wanted[::-1], []
        for procedure in own:
            matches.append(missing[-1:] == [procedure])
            if matches[-1]:
                missing.pop()
        return None if missing else [len(list(run)) for _, run in groupby(matches)]


class Generalization:
    """Makes one more general conjunction. `values` leads back from its variables."""

    def __init__(self, namer: Namer) -> None:
        self.values: Values = {}
        self._namer = namer

    def most_specific(self, earlier: Conjunction, later: Conjunction) -> Conjunction:
        # Set apart, so that a variable which both have is replaced too, and `values` is whole.
        apart = {serial: placeholder(each.name) for serial, each in earlier.variables.items()}
        common = Generalizer(self._new_variable).common
        calls = [
            with_terms(other, [*map(common, one.terms, other.terms)])
            for one, other in zip(_substituted(earlier.calls, apart), later.calls, strict=True)
        ]
        return Conjunction(calls, self._visible(later))

    def most_general(self, call: NormalCall) -> Conjunction:
        variables = [self._namer.like(each) for each in call.procedure.parameters]
        self.values = {v.serial: term for v, term in zip(variables, call.terms, strict=True)}
        return Conjunction([with_terms(call, variables)], self.values.keys())

    def _new_variable(self, left: Term, right: Term) -> Variable:
        variable = self._namer.like(left if isinstance(left, Variable) else right)
        self.values[variable.serial] = right
        return variable

    def _visible(self, special: Conjunction) -> set[Hashable]:
        """All but the variables that alone stand for a local one."""
        uses = Counter(serial for term in self.values.values() for serial in variables_in([term]))
        return {
            serial
            for serial, term in self.values.items()
            if not isinstance(term, Variable)
            or term.serial in special.visible
            or uses[term.serial] > 1
        }


def _substituted(calls: Sequence[NormalCall], values: Values) -> list[NormalCall]:
    copy = substituting(values).copy
    return [with_terms(call, [*map(copy, call.terms)]) for call in calls]
