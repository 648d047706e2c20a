"""Mode inference: an order for each clause in which every value is made before it is used.

Guards and matches come as soon as their value is known, and assignments when theirs is needed.
Then come calls, the most deterministic first, and generators last.
"""

from __future__ import annotations

from collections.abc import Collection, Sequence

from aiokanren.errors import UsageError
from aiokanren.host.goals import Compute, FunctionGoal
from aiokanren.recursion import Recursive
from aiokanren.transform.functions.determinism import traits_of
from aiokanren.transform.functions.flat import FlatClause, Leaf, Node, below, flat_clauses
from aiokanren.transform.functions.plan import (
    Branch,
    Build,
    Draw,
    Function,
    Guard,
    Host,
    Invoke,
    Match,
    Slot,
    Step,
    Stuck,
)
from aiokanren.transform.normal_form import NormalCall, NormalRelation

_MOST_FUNCTIONS = 2000  # keyword-only values can make endlessly many


class Planner:
    def __init__(self, generators: Collection[str]) -> None:
        self.generators = generators
        self.functions: dict[tuple[NormalRelation, str], Function] = {}
        self.clauses: dict[NormalRelation, list[FlatClause]] = {}

    def function(self, procedure: NormalRelation, mode: str) -> Recursive[Function]:
        if (procedure, mode) in self.functions:
            return self.functions[procedure, mode]
        if len(self.functions) > _MOST_FUNCTIONS:
            raise UsageError(f"{procedure.name} leads to too many relations to be converted.")
        if procedure not in self.clauses:
            self.clauses[procedure] = flat_clauses(procedure)
        names = [each.name for each in procedure.parameters]
        inputs = [Slot(name) for name, kind in zip(names, mode, strict=True) if kind == "i"]
        for slot in inputs:
            slot.path = (slot,)
        outputs = [name for name, kind in zip(names, mode, strict=True) if kind == "o"]
        made = self.functions[procedure, mode] = Function(
            f"{procedure.name}_{mode}", inputs, outputs
        )
        for clause in self.clauses[procedure]:
            made.add((yield _Ordering(self, made, clause, mode).branch()))
        made.is_planned = True
        return made


class _Ordering:
    """Turns one clause into steps."""

    def __init__(self, planner: Planner, function: Function, clause: FlatClause, mode: str) -> None:
        self.planner = planner
        self.function = function
        self.remaining = list(clause.leaves)
        self.given = _chosen(clause.parameters, mode, "i")
        self.wanted = _chosen(clause.parameters, mode, "o")
        self.known: dict[Node, Slot] = {}
        self.steps: list[Step] = []

    def branch(self) -> Recursive[Branch]:
        self.bind(self.given, self.function.inputs)
        while True:
            self.run_tests()
            if not self.remaining and not self.unknown(self.wanted):
                return Branch(self.steps, self.values(self.wanted))
            options = []
            for leaf in self.remaining:
                if isinstance(leaf.goal, NormalCall):
                    mode = "".join("o" if self.unknown([each]) else "i" for each in leaf.arguments)
                    callee = yield self.planner.function(leaf.goal.procedure, mode)
                    options.append((leaf, mode, callee))
            best = min(options, key=lambda option: self.cost(*option), default=None)
            if best is not None and not traits_of(best[2]).complaint:
                self.call(*best)
            elif not self.draw():
                complaint = traits_of(best[2]).complaint if best else self.complaint()
                return Branch([Stuck((), (), complaint)], ())

    def cost(self, leaf: Leaf, mode: str, callee: Function) -> tuple[bool, ...]:
        traits = traits_of(callee)
        if callee.traits is None:
            # It leads back here, so nothing is proved yet. Recursion on a part is promising.
            slots = [self.known[each] for each in leaf.arguments if each in self.known]
            descends = any(len(slot.path) > 1 for slot in slots)
            traits = traits._replace(ends=descends, is_deterministic=descends)
        return (
            bool(traits.complaint),
            traits.draws,
            not traits.ends,
            not traits.is_deterministic,
            callee.traits is None,
            "i" not in mode,
            "o" in mode,
        )

    def unknown(self, nodes: Sequence[Node]) -> list[Node]:
        """The variables in them that have no value yet."""
        return [each for each in below(nodes) if each.term is None and each not in self.known]

    def bind(self, nodes: Sequence[Node], slots: Sequence[Slot]) -> None:
        """Takes new values apart. A comparison that may be long waits for the matches."""
        pairs = list(zip(nodes, slots, strict=True))
        comparisons: list[Step] = []
        for node, slot in pairs:
            if node.is_constant:
                self.steps.append(Guard([slot, Slot(constant=node.term)], ()))
            elif node in self.known:
                comparisons.append(Guard([slot, self.known[node]], ()))
            else:
                self.known[node] = slot
                if node.term is not None:
                    parts = [_slot(each) for each in node.fields]
                    for place, part in enumerate(parts if slot.path else ()):
                        part.path = (*slot.path, place)
                    self.steps.append(Match([slot], parts, node.term))
                    pairs += zip(node.fields, parts, strict=True)
        self.steps += comparisons

    def values(self, nodes: Sequence[Node]) -> list[Slot]:
        """Builds those that no slot holds yet."""
        pending = list(nodes)
        while pending:
            node = pending.pop()
            if node in self.known:
                continue
            if node.is_constant:
                self.known[node] = Slot(constant=node.term)
            elif missing := [each for each in node.fields if each not in self.known]:
                pending += [node, *missing]
            else:
                self.known[node] = _slot(node)
                fields = [self.known[each] for each in node.fields]
                self.steps.append(Build(fields, [self.known[node]], node.term))
        return [self.known[node] for node in nodes]

    def run_tests(self) -> None:
        while (leaf := self.ready_test()) is not None:
            self.remaining.remove(leaf)
            outputs = leaf.arguments[: isinstance(leaf.goal, Compute)]
            slots = [_slot(each) for each in outputs]
            self.steps.append(Host(self.values(_read_by(leaf)), slots, leaf.goal))
            self.bind(outputs, slots)

    def ready_test(self) -> Leaf | None:
        """A user's function may rely on the goals before it, so it waits for those that can run."""
        follows_call = False
        for leaf in self.remaining:
            if isinstance(leaf.goal, NormalCall):
                follows_call = True
            elif not self.unknown(_read_by(leaf)) and not (
                follows_call and isinstance(leaf.goal, FunctionGoal) and not self.feeds_call(leaf)
            ):
                return leaf
        return None

    def feeds_call(self, leaf: Leaf) -> bool:
        """Whether it computes an argument of an earlier call."""
        earlier = self.remaining[: self.remaining.index(leaf)]
        needed = self.unknown([node for each in earlier for node in each.arguments])
        return not set(needed).isdisjoint(self.unknown(leaf.arguments))

    def call(self, leaf: Leaf, mode: str, callee: Function) -> None:
        self.remaining.remove(leaf)
        outputs = _chosen(leaf.arguments, mode, "o")
        slots = [_slot(each) for each in outputs]
        self.steps.append(Invoke(self.values(_chosen(leaf.arguments, mode, "i")), slots, callee))
        self.bind(outputs, slots)

    def needed(self) -> list[Node]:
        """What lacks a value: variables first, then the terms that hold them."""
        read = [node for leaf in self.remaining for node in _read_by(leaf)]
        computed = [leaf.arguments[0] for leaf in self.remaining if isinstance(leaf.goal, Compute)]
        nodes = [each for each in below([*read, *self.wanted]) if self.unknown([each])]
        return sorted(nodes, key=lambda node: (node in computed, node.term is not None))

    def draw(self) -> bool:
        for node in self.needed():
            for name in node.names:
                if name in self.planner.generators:
                    slot = Slot(name)
                    self.steps.append(Draw((), [slot], name))
                    self.bind([node], [slot])
                    return True
        return False

    def complaint(self) -> str:
        needed = self.needed()
        names = list(dict.fromkeys(needed[0].names))
        where = f"In {self.function.name}, nothing gives a value to"
        if names:
            repair = f"Pass generators={{{names[0]!r}: function}}, which returns its values."
            return f"{where} {' = '.join(names)}. {repair}"
        holders = [each.names[0] for each in needed if each.names and needed[0] in below([each])]
        inside = f" in {holders[0]}" if holders else ""
        return f'{where} an unnamed variable{inside}. Write var("x"), and pass a generator for x.'


def _chosen(nodes: Sequence[Node], mode: str, kind: str) -> list[Node]:
    return [node for node, each in zip(nodes, mode, strict=True) if each == kind]


def _read_by(leaf: Leaf) -> list[Node]:
    return leaf.arguments[isinstance(leaf.goal, Compute) :]


def _slot(node: Node) -> Slot:
    return Slot(node.names[0] if node.names else "")
