"""Branch and bound: `label` leaves out what could not be among the best answers."""

from __future__ import annotations

from aiokanren.constraints.fd.domains import Domain, domain_of
from aiokanren.kernel.machine import Procedure
from aiokanren.kernel.watches import sort_of
from aiokanren.native import native
from aiokanren.scheduler.extension import Extension
from aiokanren.terms.cells import Ref, unaliased, walk
from aiokanren.terms.values import Term


@native
class CostBound(Extension):
    cost: Ref
    terms: list[Term]  # the variables of the objective
    define: Procedure  # makes the cost equal to the objective, or to its negation
    most: Term  # None, or the greatest cost that is still of use

    def __init__(self, cost: Ref, terms: list[Term], define: Procedure) -> None:
        self.cost = cost
        self.terms = terms
        self.define = define
        self.most = None

    def is_defined(self) -> bool:
        return self.cost.value is not None or self.cost.watch is not None

    def can_be_defined(self) -> bool:
        """An objective may as well be of floats or text, until its variables are seen to be not."""
        for each in self.terms:
            term = unaliased(walk(each))
            if type(term) is not int and (
                type(term) is not Ref or type(sort_of(term)) is not Domain
            ):
                return False
        return True

    def is_exceeded(self) -> bool:
        term = walk(self.cost)
        return self.most is not None and bool(
            (domain_of(term).high if type(term) is Ref else term) > self.most
        )
