"""Atoms on a positive loop must not be true only because of each other."""

from __future__ import annotations

from typing import Final

from aiokanren.native import native
from aiokanren.stable.cdcl import Sat, assign

CHECKING_SHARE: Final = 2  # before the assignment is total, checks take at most this times the rest


@native
class Loop:
    """Atoms that all depend positively on each other, and their rules, in the solver's literals."""

    heads: list[int]
    bodies: list[int]
    inner: list[list[int]]  # for each rule, its body's atoms on this loop
    users: dict[int, list[int]]  # for each atom, the rules that it is an inner atom of

    def __init__(self) -> None:
        self.heads = []
        self.bodies = []
        self.inner = []
        self.users = {}

    def add_rule(self, head: int, body: int, inner: list[int]) -> None:
        self.users.setdefault(head, [])
        for atom in inner:
            self.users.setdefault(atom, []).append(len(self.heads))
        self.heads.append(head)
        self.bodies.append(body)
        self.inner.append(inner)

    def unfounded(self, values: list[bool | None]) -> set[int]:
        """The atoms that are not false, and that no body which is not false can derive."""
        missing = [len(atoms) for atoms in self.inner]
        ready = [rule for rule in range(len(missing)) if missing[rule] == 0]
        left = {atom for atom in self.users if values[atom] is not False}
        for rule in ready:
            if self.heads[rule] in left and values[self.bodies[rule]] is not False:
                left.remove(self.heads[rule])
                for user in self.users[self.heads[rule]]:
                    missing[user] -= 1
                    if missing[user] == 0:
                        ready.append(user)
        return left

    def outer_bodies(self, atoms: set[int]) -> list[int]:
        return [
            self.bodies[rule]
            for rule in range(len(self.heads))
            if self.heads[rule] in atoms and atoms.isdisjoint(self.inner[rule])
        ]


@native
class FoundedSat(Sat):
    loops: list[Loop]
    size: int
    checked_at: int

    def __init__(self) -> None:
        Sat.__init__(self)
        self.loops = []
        self.size = self.checked_at = 0

    def add_loop(self, loop: Loop) -> None:
        self.loops.append(loop)
        self.size += len(loop.heads)

    def check_more(self, is_total: bool) -> list[int] | None:
        if not is_total and CHECKING_SHARE * (self.work - self.checked_at) < self.size:
            return None
        self.work += self.size
        self.checked_at = self.work
        for loop in self.loops:
            atoms = loop.unfounded(self.values)
            if atoms:
                return self.falsify(sorted(atoms), loop.outer_bodies(atoms))
        return None

    def falsify(self, atoms: list[int], bodies: list[int]) -> list[int] | None:
        for atom in atoms:
            if self.values[atom] is True:
                return [atom ^ 1, *bodies]
        for atom in atoms:
            assign(self, atom ^ 1, bodies)
        return None
