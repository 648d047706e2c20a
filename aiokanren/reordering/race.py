"""`reorder=True`: the plain search gives answers, while the rollback search tries to end sooner.

If the rollback search ends, it has all the answers. Those that have not been given yet follow,
and the plain search is cut off.
"""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable
from sys import maxsize

from aiokanren.constraints.concluding import concluding
from aiokanren.constraints.delivery import DELIVER
from aiokanren.kernel.machine import (
    NO_ARGUMENTS,
    Branch,
    Machine,
    Procedure,
    Scope,
    last_frame,
    new_branch,
    push,
    row_of,
)
from aiokanren.kernel.scopes import lane_of, root_scope
from aiokanren.kernel.store import Change, Store, pin, restore
from aiokanren.reordering.divergence import runs_into_divergence
from aiokanren.reordering.lanes import ROLLBACK_LANE, Lanes
from aiokanren.reordering.versions import COLLECT, VISIT_EACH
from aiokanren.scheduler.extension import HAS_WORKED, Extension
from aiokanren.scheduler.feeds import variant_key
from aiokanren.scheduler.search import search_of
from aiokanren.scheduler.subsearch import cut
from aiokanren.scheduler.tasks import PAUSE, Task, start_task
from aiokanren.scheduler.tree import Strategy
from aiokanren.tabling.general import GeneralAnswer
from aiokanren.terms.values import Term

# Steps of the plain search for each one of the rollback search, whose steps cost several times
# as much. Until the test has fired, the two would only do the same.
_ODDS_BEFORE_SIGNAL = 64.0
_ODDS_AFTER_SIGNAL = 0.3
_HEAD_START = 4
# The rollback search may take long to come to where the plain one diverges, so that is sampled too.
_FIRST_SAMPLE = 32
_SAMPLE_GROWTH = 1.25


class Race(Extension):
    def __init__(self, strategy: Strategy, query: Term) -> None:
        self.strategy = strategy
        self.query = query
        self.given: list[Change] = []  # the versions of the plain search's answers
        self.results: list[Change] = []  # and those of the rollback search's
        self.has_signalled = False
        self.next_sample = _FIRST_SAMPLE
        self.lanes = strategy.roots = Lanes(_ODDS_BEFORE_SIGNAL, _HEAD_START * _ODDS_BEFORE_SIGNAL)
        strategy.is_alone = False

    def begin(self, store: Store, plain: Branch, rollback: Procedure) -> None:
        ending = new_branch(store, _PLAIN_ENDED, NO_ARGUMENTS, plain.frame)
        self.plain = plain.scope = root_scope(ending, None, 0)
        collect = concluding(last_frame(COLLECT, [self.results]), -1)
        rival = new_branch(store, rollback, NO_ARGUMENTS, collect)
        ending = new_branch(store, _ROLLBACK_ENDED, NO_ARGUMENTS, last_frame(DELIVER, [self.query]))
        self.rollback = rival.scope = root_scope(ending, None, ROLLBACK_LANE)
        self.strategy.add(plain)
        self.strategy.add(rival)

    def charge(self, steps: int) -> None:
        if not self.has_signalled:
            self.lanes.credit -= steps * _ODDS_BEFORE_SIGNAL

    def notice_signal(self) -> None:
        if not self.has_signalled:
            self.has_signalled = True
            self.next_sample = maxsize
            self.lanes.set_odds(_ODDS_AFTER_SIGNAL, self.strategy.machine.steps)

    def work(self, last_step: int) -> int:
        steps = self.strategy.machine.steps
        if steps < self.next_sample:
            return min(last_step, self.next_sample)
        self.next_sample = int(_SAMPLE_GROWTH * steps) + 8
        if not self.rollback.is_cut and runs_into_divergence(self.strategy, last_step):
            self.notice_signal()
        return HAS_WORKED

    def notice_answer(self) -> None:
        if not self.rollback.is_cut and not self.plain.is_cut:
            self.given.append(pin(self.strategy.machine.store))

    def drop_rollback(self) -> None:
        cut(self.strategy.machine, self.rollback)
        self.lanes.odds = 0
        self.given.clear()

    def excuses(self, scopes: Iterable[Scope | None]) -> bool:
        """An error that only reordered goals have met ends the rollback search, not the query."""
        if not all(lane_of(scope) == ROLLBACK_LANE for scope in scopes):
            return False
        self.drop_rollback()
        return True

    def merge(self, machine: Machine) -> Task:
        ledger = _Ledger(machine.store, self.query)
        for version in self.results:
            ledger.expect(version)
            yield PAUSE
        counted = 0
        while counted < len(self.given) or ledger.unclear:
            if self.rollback.is_cut:
                return False
            if counted < len(self.given):
                ledger.strike(self.given[counted])
                counted += 1
                yield PAUSE
            else:
                yield None
        if self.rollback.is_cut:
            return False
        cut(machine, self.plain)
        search_of(machine).notice_cut()
        push(machine, VISIT_EACH, row_of([ledger.remaining()]))
        return True


def race_of(machine: Machine) -> Race:
    race = search_of(machine).extension(Race)
    assert race is not None
    return race


class _Ledger:
    """The answers that are still to be given.

    Another order of goals may spell the same constraints differently. If it is then unclear which
    of the answers with one value was given, the plain search goes on until it has given them all.
    """

    def __init__(self, store: Store, query: Term) -> None:
        self.store = store
        self.query = query
        self.expected: dict[Hashable, dict[Hashable, list[Change]]] = defaultdict(dict)
        self.counts: Counter[Hashable] = Counter()
        self.unclear: set[Hashable] = set()

    def keys(self, version: Change) -> tuple[Hashable, Hashable]:
        store, current = self.store, self.store.version
        restore(store, version)
        keys = variant_key(store, [self.query]), GeneralAnswer(store, [self.query], []).key
        restore(store, current)
        return keys

    def expect(self, version: Change) -> None:
        value, spelling = self.keys(version)
        self.expected[value].setdefault(spelling, []).append(version)
        self.counts[value] += 1

    def strike(self, version: Change) -> None:
        value, spelling = self.keys(version)
        self.counts[value] -= 1
        if self.counts[value] <= 0:
            self.expected.pop(value, None)
            self.unclear.discard(value)
        elif self.expected[value].get(spelling):
            self.expected[value][spelling].pop()
        else:
            self.unclear.add(value)

    def remaining(self) -> list[Change]:
        groups = (group for spellings in self.expected.values() for group in spellings.values())
        return [version for group in groups for version in group]


class _PlainEnded(Procedure):
    def step(self, machine: Machine) -> bool:
        race_of(machine).drop_rollback()
        search_of(machine).notice_cut()
        return False


class _RollbackEnded(Procedure):
    def step(self, machine: Machine) -> bool:
        return start_task(machine, race_of(machine).merge(machine))


_PLAIN_ENDED = _PlainEnded("the query")
_ROLLBACK_ENDED = _RollbackEnded("the query")
