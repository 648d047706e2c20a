"""Arithmetic on natural numbers that runs in every direction.

A numeral is a list of bits, lowest first, that does not end in 0; zero is `[]`. The algorithms are
those of "Pure, Declarative, and Constructive Arithmetic Relations" (Kiselyov, Byrd, Friedman and
Shan, 2008).

Two rules hold throughout. The clauses of a relation exclude each other, so no two answers overlap.
And the goals of a clause limit the width of each unknown before they search for its bits, so their
order decides whether a search ends.
"""

from aiokanren.relations.binary.addition import minuso, pluso
from aiokanren.relations.binary.comparison import leo, lto
from aiokanren.relations.binary.division import divo
from aiokanren.relations.binary.multiplication import multo
from aiokanren.relations.binary.numerals import number, to_int
from aiokanren.relations.binary.powers import expo, logo

__all__ = ["divo", "expo", "leo", "logo", "lto", "minuso", "multo", "number", "pluso", "to_int"]
