"""Trying a clause's tests without keeping their effects, and what several trials agree on."""

from __future__ import annotations

from typing import Final

from aiokanren.kernel.clauses import PASSED, Clause, run_tests
from aiokanren.kernel.machine import Machine
from aiokanren.kernel.store import Change, Store, forget_wakings, new_variable, restore, undo
from aiokanren.kernel.suspensions import propagate_due
from aiokanren.native import native
from aiokanren.terms.cells import Ref, list_of
from aiokanren.terms.copying import resolved
from aiokanren.terms.generalizing import Generalizer
from aiokanren.terms.values import Term

TRIAL_PROPAGATIONS: Final = 50
MOST_SHARED_DEPTH: Final = 50


@native
class Trial:
    """What came of trying a clause's tests."""

    clause: int  # its bit
    version: Change
    bound: list[Ref]  # of the variables that were there before
    is_entailed: bool


def try_clause(machine: Machine, clause: Clause) -> Trial | None:
    store = machine.store
    version, horizon, began = store.version, store.horizon, store.clock
    store.horizon = began
    store.fuel -= 20
    was_on_trial, store.is_on_trial = store.is_on_trial, True
    trial: Trial | None = None
    outcome: int = run_tests(store, clause.tests, 0, machine.args, machine.registers)
    if outcome == PASSED and propagate_due(store, [], TRIAL_PROPAGATIONS):
        trial = summarize(store, version, began)
        trial.is_entailed = trial.is_entailed and not clause.calls
    undo(store, version)
    forget_wakings(store)
    store.horizon, store.is_on_trial = horizon, was_on_trial
    return trial


def summarize(store: Store, version: Change, began: int) -> Trial:
    trial = Trial()
    trial.version = change = store.version
    trial.bound = []
    while change is not version:
        if not change.of_watch and change.ref.birth < began:
            trial.bound.append(change.ref)
        change = change.parent
    trial.is_entailed = store.version is version
    return trial


def only_binds(store: Store, change: Change, free: set[Ref], began: int) -> bool:
    while change is not store.version:
        if change.of_watch or (change.ref.birth < began and change.ref not in free):
            return False
        change = change.parent
    return True


def shared_bindings(store: Store, trials: list[Trial]) -> tuple[Term, Term] | None:
    """Two terms that every trial makes equal, or None."""
    if not all([trial.bound for trial in trials]):
        return None
    refs = list(dict.fromkeys([ref for trial in trials for ref in trial.bound]))
    version = store.version
    alternatives = []
    for trial in trials:
        restore(store, trial.version)
        alternatives.append([resolved(ref) for ref in refs])
    restore(store, version)
    common = common_part(store, alternatives)
    return None if common is None else (list_of(refs), list_of(common))


def common_part(store: Store, alternatives: list[list[Term]]) -> list[Term] | None:
    """The most specific generalisation of lists of resolved terms. None if it says nothing."""
    began = store.clock
    common = alternatives[0]
    for other in alternatives[1:]:
        generalizer = Generalizer(lambda left, right: new_variable(store), MOST_SHARED_DEPTH)
        common = [*map(generalizer.common, common, other)]
        if len({each for each in common if type(each) is Ref and each.birth >= began}) == len(
            common
        ):
            return None
    return common
