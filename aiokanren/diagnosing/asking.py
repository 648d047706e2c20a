"""`why_not`: follows each clause of a query that has failed to the goal that stopped it."""

from collections import deque
from collections.abc import Hashable, Sequence
from typing import NamedTuple, Unpack

import anyio

from aiokanren.constraints.constrain import Constrain
from aiokanren.control.choice import Committed
from aiokanren.diagnosing.failure import Failure
from aiokanren.diagnosing.near_misses import other_orders, other_values
from aiokanren.diagnosing.probing import Known, Prober, takes_any_values
from aiokanren.diagnosing.reasons import describe_leaf, is_table, set_near
from aiokanren.goals.atomic import Eq
from aiokanren.goals.core import Conj, Disj, Fresh, Goal, as_goals
from aiokanren.goals.relation import Call
from aiokanren.goals.rewriting import structure_key
from aiokanren.host.aggregates import Aggregate
from aiokanren.query import holds
from aiokanren.scheduler.options import SearchOptions, Stats, read_options
from aiokanren.tabling.relations import TabledCall

_MOST_NODES = 80
_MOST_DEPTH = 30
_MOST_CLAUSES = 12
_ATTEMPTS_READ = 12  # of the ways in which a clause reaches the goal that stops it
_ATTEMPTS_SHOWN = 3
_HELD_SHOWN = 4


async def why_not(*goals: Goal, **options: Unpack[SearchOptions]) -> Failure | None:
    """None if the goals have an answer, and otherwise a `Failure` that says what stopped them.

    It runs parts of the query again, so their functions and sources are called again too.

    >>> import anyio
    >>> from aiokanren import Facts
    >>> price = Facts([("tea", 7)], name="price")
    >>> print(anyio.run(why_not, price("tea", 7.0)))
    price('tea', 7.0): no such row
      near: price('tea', 7), 7 is of type int, not float
    """
    goals, began = as_goals(goals, "a query"), anyio.current_time()
    progress, steps = read_options(options).progress, 0

    def count(stats: Stats) -> object:
        nonlocal steps
        steps = stats.steps
        return None if progress is None else progress(stats)

    counted = options.copy()
    counted["progress"] = count
    if await holds(*goals, **counted):
        return None
    query = goals[0] if len(goals) == 1 else Conj(goals)
    return await _Inquiry(Prober(options, steps, began)).explain(query)


class _Lead(NamedTuple):
    """A goal that is known to fail, and the node that is to say why."""

    failure: Failure
    goal: Goal
    known: Known
    depth: int


class _Inquiry:
    def __init__(self, prober: Prober) -> None:
        self.prober = prober
        self.calls_seen: set[Hashable] = set()
        self.room = _MOST_NODES

    async def explain(self, query: Goal) -> Failure:
        """Goes breadth first, so that no clause spends the budget of those after it."""
        self.prober.kept.append(query)
        root = self.lead(query, Known({}), 0)
        pending = deque([root])
        while pending:
            lead = pending.popleft()
            if self.prober.is_spent():
                lead.failure.is_cut = True
                continue
            leads = await self.follow(lead)
            shown = leads[: self.room if lead.depth < _MOST_DEPTH else 0]
            self.room -= len(shown)
            lead.failure.children = tuple(each.failure for each in shown)
            lead.failure.is_cut |= len(shown) < len(leads) or self.prober.is_spent()
            pending += shown
        return root.failure

    def lead(self, goal: Goal, known: Known, depth: int) -> _Lead:
        shown = known.covering(goal).applied_to(goal) if depth else goal
        return _Lead(Failure(shown, self.prober.kept), goal, known, depth)

    async def follow(self, lead: _Lead) -> list[_Lead]:
        """Gives the node its reason, and returns its children."""
        goal, known = _unwrapped(lead.goal, lead.known)
        if isinstance(goal, Call):
            return await self.follow_call(lead, goal, known.covering(goal))
        if isinstance(goal, Committed):
            return await self.follow_commitment(lead, goal, known)
        if isinstance(goal, Conj | Disj):
            return await self.follow_clauses(lead, goal, known)
        if not lead.failure.near:
            await describe_leaf(self.prober, lead.failure, goal, known)
        if (
            isinstance(goal, Aggregate)
            and await self.prober.has_answer(known, [goal.search]) is False
        ):
            lead.failure.reason += ", as its goal has no answer"
            return [self.lead(*_unwrapped(goal.search, known), lead.depth + 1)]
        return []

    async def follow_call(self, lead: _Lead, call: Call, known: Known) -> list[_Lead]:
        shown = known.applied_to(call)
        key = structure_key(Conj((shown, *known.constraints)))
        if key in self.calls_seen:
            lead.failure.reason = "fails as shown elsewhere in this tree"
            return []
        self.calls_seen.add(key)
        body = call.definition.body()
        outer = known.without([*body.parameters, *body.owner.variables])
        inner = Known(
            outer.values | dict(zip(body.parameters, shown._terms(), strict=True)),
            known.constraints,
        )
        if isinstance(call, TabledCall) and await self.prober.has_answer(inner, [body.goal]):
            lead.failure.reason = "a clause holds, but gives no best answer"
            for place in reversed(range(len(call.terms))):
                if not lead.failure.near:
                    set_near(lead.failure, await other_values(self.prober, known, shown, place))
            return []
        leads = await self.follow_clauses(lead, body.goal, inner)
        if takes_any_values(call):
            set_near(lead.failure, await other_orders(self.prober, known, shown))
        return leads

    async def follow_commitment(self, lead: _Lead, goal: Committed, known: Known) -> list[_Lead]:
        for number, (test, rest) in enumerate(goal.clauses, 1):
            if await self.prober.has_answer(known, [test]):
                chosen = Committed("onceo", [[test]], True) if goal.is_once else test
                leads = await self.follow_clauses(lead, chosen & rest, known)
                lead.failure.reason = f"it is committed to clause {number}, which fails"
                return leads
        return await self.follow_clauses(lead, Disj(tuple(test for test, _ in goal.clauses)), known)

    async def follow_clauses(self, lead: _Lead, goal: Goal, known: Known) -> list[_Lead]:
        goal, known = _unwrapped(goal, known)
        clauses = _flattened(goal, Disj)
        lead.failure.reason = {0: "it never holds", 1: "one of its goals fails"}.get(
            len(clauses), "no clause holds"
        )
        lead.failure.is_cut |= len(clauses) > _MOST_CLAUSES
        leads = []
        for clause in clauses[:_MOST_CLAUSES]:
            clause, inner = _unwrapped(clause, known)
            stoppers = await self.stoppers(_flattened(clause, Conj), inner, lead.depth + 1)
            lead.failure.is_cut |= not 0 < len(stoppers) <= _ATTEMPTS_SHOWN
            leads += stoppers[:_ATTEMPTS_SHOWN]
        return leads

    async def stoppers(self, goals: Sequence[Goal], known: Known, depth: int) -> list[_Lead]:
        """The first goal that no branch passes, for each way in which it is reached."""
        if len(goals) == 1:
            return [self.lead(goals[0], known, depth)]
        passed, culprit = await self.first_to_fail(goals, known)
        if culprit is None:
            return []
        attempts = await self.prober.answers(_ATTEMPTS_READ, known, passed) if passed else [known]
        held = [each for each in passed if type(each) is not Eq][-_HELD_SHOWN:]
        leads: dict[str, _Lead] = {}
        for attempt in attempts:
            lead = self.lead(culprit, attempt, depth)
            lead.failure.held = tuple(map(attempt.applied_to, held))
            leads.setdefault(repr(lead.failure.goal), lead)
        if len(leads) <= _ATTEMPTS_SHOWN or not is_table(culprit):
            return list(leads.values())
        ranks = {
            text: await describe_leaf(self.prober, each.failure, culprit, each.known)
            for text, each in leads.items()
        }
        return [leads[text] for text in sorted(leads, key=ranks.__getitem__)]

    async def first_to_fail(
        self, goals: Sequence[Goal], known: Known
    ) -> tuple[list[Goal], Goal | None]:
        """A goal that waits for a value is tried again after each one that passes."""
        passed: list[Goal] = []
        waiting: list[Goal] = []
        pending, stride = list(goals), 1
        while pending and not self.prober.is_spent():
            verdict = await self.prober.has_answer(known, passed + pending[:stride])
            if verdict:
                passed, pending, waiting = passed + pending[:stride], waiting + pending[stride:], []
                stride = 1 + len(passed) // 8  # so that a long conjunction needs few probes
            elif stride > 1:
                stride //= 2
            elif verdict is None:
                waiting.append(pending.pop(0))
            else:
                return passed, pending[0]
        return passed, None


def _unwrapped(goal: Goal, known: Known) -> tuple[Goal, Known]:
    while isinstance(goal, Fresh | Constrain) or (
        isinstance(goal, Conj | Disj) and len(goal.goals) == 1
    ):
        known, goal = known.without(goal._own_variables()), goal._parts()[0]
    return goal, known


def _flattened(goal: Goal, junction: type[Conj | Disj]) -> list[Goal]:
    parts, pending = [], [goal]
    while pending:
        goal = pending.pop()
        if type(goal) is junction:
            pending += reversed(goal._parts())
        else:
            parts.append(goal)
    return parts
