"""`label`: a branch for each value."""

from __future__ import annotations

from aiokanren.constraints.fd.nesting import leaves
from aiokanren.constraints.finite import branch_on, fewest_values
from aiokanren.errors import InstantiationError
from aiokanren.kernel.machine import Machine, Procedure, proceed, row_of
from aiokanren.native import Row, native
from aiokanren.terms.cells import Ref, items_of, walk
from aiokanren.terms.printing import show
from aiokanren.terms.values import Term


@native
class Label(Procedure):
    """Takes a term, and from its second step on the list of that term's elements too."""

    written: Term  # the goal's term, for the names of its variables

    def __init__(self, written: Term) -> None:
        Procedure.__init__(self, "label")
        self.written = written

    def describe(self, args: Row) -> str:
        return f"label({show([self.written])}), which needs a list, or a finite domain,"

    def step(self, machine: Machine) -> bool:
        if len(machine.args) == 1:
            machine.args = row_of([machine.args[0], leaves(machine.args[0], "label")])
        terms: list[Term] = machine.args[1]
        machine.store.fuel -= len(terms)
        ref = fewest_values(terms)
        if ref is not None:
            return branch_on(machine, ref)
        for place in range(len(terms)):
            if type(walk(terms[place])) is Ref:
                raise self.refuse(machine, terms, place)
        return proceed(machine)

    def refuse(self, machine: Machine, terms: list[Term], place: int) -> InstantiationError:
        ref: Ref = walk(terms[place])
        written = items_of(self.written)
        if len(written) == len(terms):
            name = show([written[place]])
        else:
            is_outer = ref.birth < 0
            name = (
                repr(machine.store.variable_of(ref))
                if is_outer
                else f"item {place} of {show(written)}"
            )
        return InstantiationError(
            f"label cannot try the values of {name}, which has no finite domain. "
            "Give it one first, as in domain(x, range(10))."
        )
