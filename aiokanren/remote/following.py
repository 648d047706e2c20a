"""Branches as paths: the side that each took at every fork, from the query on.

A worker follows the paths again, which costs little beside the search below them.
"""

from __future__ import annotations

from typing import Final, TypeAlias

from aiokanren.errors import UsageError
from aiokanren.kernel.branch_locals import BranchLocal
from aiokanren.kernel.machine import Branch, Machine, Procedure, resume, row_of
from aiokanren.kernel.store import restore
from aiokanren.native import native, struct
from aiokanren.remote.fingerprints import Fingerprint, fingerprint_of
from aiokanren.scheduler.budgets import Budgets
from aiokanren.scheduler.tree import Fork, take_alternative

ENDLESS_PATIENCE: Final = 2_000_000_000
PLACE: Final = BranchLocal(follows_into_tables=False)
Paths: TypeAlias = dict[int, "Paths"]


@struct
class Place:
    """Where a branch is: its last side, and the paths that it is still to follow, as a tree."""

    side: int
    before: Place | None
    ahead: Paths  # a dict by side; empty at a path's end, below which all is to be searched
    fingerprint: Fingerprint


@native
class TakeOtherSide(Procedure):
    """Takes the place and the branch that a fork left."""

    def step(self, machine: Machine) -> bool:
        place = machine.args[0]
        branch: Branch = machine.args[1]
        machine.procedure = branch.procedure
        machine.args = branch.args
        machine.position = branch.position
        PLACE.set(machine.store, place)
        return True


TAKE_OTHER_SIDE: Final = TakeOtherSide("a fork")


def arriving_at(place: Place, branch: Branch) -> Branch:
    """The same branch, after a step that notes its place."""
    args = row_of([place, branch])
    return Branch(
        TAKE_OTHER_SIDE,
        args,
        0,
        branch.frame,
        None,
        branch.version,
        branch.horizon,
        branch.forked_at,
    )


@native
class Following(Budgets):
    """Outside tests, it goes depth first, and takes only the sides that the paths lead to.

    The caller sees to fairness, by the order in which it hands the paths out.
    """

    root: Place
    unreached: dict[bytes, Fingerprint]

    def __init__(self, machine: Machine, paths: dict[bytes, Fingerprint]) -> None:
        Budgets.__init__(self, machine)
        self.root = Place(0, None, as_tree(list(paths)), {})
        self.unreached = {path: paths[path] for path in paths if path}

    def add_fork(self) -> None:
        machine = self.machine
        other: Branch = machine.alternative  # type: ignore[assignment]
        if other.scope is not None:
            Budgets.add_fork(self)
            return
        machine.alternative, machine.is_diving = None, False
        place: Place = PLACE.get(machine.store) or self.root
        near, far = self.place_at(place, 0), self.place_at(place, 1)
        if far is not None:
            other = arriving_at(far, other)
        if near is None:
            resume(machine, other)
            return
        PLACE.set(machine.store, near)
        if far is not None:
            machine.alternative = other
            fork = take_alternative(self)
            fork.limit, fork.phase = self.limit, ENDLESS_PATIENCE

    def reward(self) -> None:
        if self.machine.scope is not None:
            Budgets.reward(self)

    def place_at(self, place: Place, side: int) -> Place | None:
        ahead = place.ahead.get(side) if place.ahead else place.ahead
        if ahead is None:
            return None
        reached = Place(side, place, ahead, fingerprint_of(self.machine.store))
        if place.ahead and not ahead:
            expected = self.unreached.pop(path_to(reached))
            if expected != reached.fingerprint:
                raise gone_astray(set(expected.items()) ^ set(reached.fingerprint.items()))
        return reached

    def branches_left(self) -> list[Branch]:
        if self.is_running:
            self.end_turn()
        found, pending = [], list(self.roots.trees)
        while pending:
            tree = pending.pop()
            if isinstance(tree, Fork):
                pending += [tree.far, tree.near]
            elif tree is not None:
                found.append(tree)
        return found

    def paths_left(self) -> dict[bytes, Fingerprint]:
        """The branches of one test share a place, and the test is run again from its start."""
        store = self.machine.store
        places: dict[Place, None] = {}
        for branch in self.branches_left():
            if branch.procedure is TAKE_OTHER_SIDE:
                places[branch.args[0]] = None
            else:
                restore(store, branch.version)
                places[PLACE.get(store) or self.root] = None
        left = {
            path: self.unreached.get(path, place.fingerprint)
            for place in places
            for path in paths_through(place)
        }
        for path, expected in self.unreached.items():
            if path not in left:
                raise gone_astray(set(expected.items()))
        return left


def gone_astray(checksums: set[tuple[str, int]]) -> UsageError:
    names = " or ".join(sorted({name for name, _ in checksums})) or "A function or an `__eq__`"
    return UsageError(
        f"{names} gave one worker another result than it gave an earlier one, so answers would be "
        "lost. Its result must depend on its arguments alone: not on time or chance, nor on the "
        "order of a set, which changes with the hash seed. Sort the set, or leave out executor=."
    )


def path_to(place: Place) -> bytes:
    sides = bytearray()
    while place.before is not None:
        sides.append(place.side)
        place = place.before
    return bytes(sides[::-1])


def paths_through(place: Place) -> list[bytes]:
    pending = [(b"", place.ahead)]
    start = path_to(place)
    paths = []
    while pending:
        rest, ahead = pending.pop()
        paths += [] if ahead else [start + rest]
        pending += [(rest + bytes([side]), further) for side, further in ahead.items()]
    return paths


def as_tree(paths: list[bytes]) -> Paths:
    tree: Paths = {}
    for path in paths:
        node = tree
        for side in path:
            node = node.setdefault(side, {})
    return tree
