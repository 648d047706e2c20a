"""`has_items`, and its negation."""

from collections.abc import Hashable, Mapping
from sys import maxsize

from aiokanren.constraints.absence import ABSENCE
from aiokanren.constraints.disequality import DISEQUALITY
from aiokanren.constraints.network import plain_watches
from aiokanren.constraints.propagators import Constraint, ConstraintType
from aiokanren.constraints.types import Instances
from aiokanren.errors import warn
from aiokanren.goals.atomic import Atomic
from aiokanren.goals.core import Goal, Not
from aiokanren.goals.rewriting import with_terms
from aiokanren.kernel.handles import Namespace
from aiokanren.kernel.store import Store
from aiokanren.kernel.suspensions import WAKE, retire
from aiokanren.kernel.unify import try_unify, unbound_in, unify
from aiokanren.kernel.watches import Sort, sort_of, watches_of
from aiokanren.terms.cells import (
    NIL,
    RECORD,
    Atom,
    Cell,
    Ref,
    class_of,
    items_of,
    list_of,
    value_of,
    walk,
)
from aiokanren.terms.records import DictLayout, attributes_of
from aiokanren.terms.sameness import is_driver_record
from aiokanren.terms.tabular import named_values
from aiokanren.terms.values import Term

_DICTS = Instances((Mapping,), ())


class Items(ConstraintType):
    def __init__(self, template: Atomic, holds: bool) -> None:
        super().__init__()
        self.template = template
        self.holds = holds

    def propagate(self, store: Store, constraint: Constraint) -> bool:
        mapping, wanted = walk(constraint.args[0]), _items(constraint.args[1]) or {}
        if type(mapping) is Ref:
            return self.constrain_variable(store, constraint, mapping, wanted)
        retire(store, constraint)
        given = _items(mapping)
        if given is None:
            given = _read_mapping(store, mapping, walk(constraint.args[1]))
        if given is None or not given.keys() >= wanted.keys():
            return not self.holds
        return self.compare(store, given, wanted)

    def compare(
        self, store: Store, given: dict[Hashable, Term], wanted: dict[Hashable, Term]
    ) -> bool:
        keys = [key for key in wanted if key in given]
        left, right = (list_of([side[key] for key in keys]) for side in (given, wanted))
        return unify(store, left, right) if self.holds else DISEQUALITY.post(store, left, right)

    def constrain_variable(
        self, store: Store, constraint: Constraint, ref: Ref, wanted: dict[Hashable, Term]
    ) -> bool:
        known = dict(_required_items(ref, besides=constraint))
        if not self.holds:
            is_dict = bool(known) or sort_of(ref) is _DICTS
            if is_dict and known.keys() >= wanted.keys():
                retire(store, constraint)
                return self.compare(store, known, wanted)
            return True
        values = _values_within(store, list(wanted.values()))
        absences = [watch.left for watch in plain_watches(ref) if watch.checker is ABSENCE]
        return (
            _DICTS.post(store, ref, None)
            and try_unify(store, ref, list_of(values)) is not None
            and all(ABSENCE.post(store, needle, value) for needle in absences for value in values)
            and self.compare(store, known, wanted)
        )

    def implies(self, sort: Sort, place: int) -> bool:
        return self.holds and place == 0 and sort.identity() == _DICTS.identity()

    def is_surely_satisfiable(self, store: Store, constraint: Constraint) -> bool:
        return True

    def goal(self, terms: list[Term]) -> Goal:
        goal = with_terms(self.template, terms)
        return goal if self.holds else Not(goal)


def _items(term: Term) -> dict[Hashable, Term] | None:
    term = walk(term)
    if type(term) is Cell and term.kind == RECORD and type(value_of(term.head)) is DictLayout:
        return dict(zip(term.head.value, items_of(term.tail), strict=True))
    return None


def _read_mapping(store: Store, term: Term, wanted: Cell) -> dict[Hashable, Term] | None:
    """Those of the wanted items that an atom has, if it is a mapping."""
    layout: DictLayout = value_of(wanted.head)
    value = value_of(term) if type(term) is Atom else None
    if is_driver_record(value):
        value = named_values(value)
    if not isinstance(value, Mapping):
        cls = class_of(term) if type(term) is Cell else type(value)
        names = {
            *attributes_of(value),
            *getattr(cls, "__dataclass_fields__", ()),
            *getattr(cls, "_fields", ()),
        }
        if layout.keys and names.issuperset(layout.keys):
            warn(
                f"A {cls.__name__} is no mapping, so has_items does not hold of it. Use has_attrs."
            )
        return None
    tokens, namespace = wanted.head.value, Namespace(store, NIL)
    pairs = zip(layout.keys, layout.places, strict=True)
    return {tokens[place]: namespace.term(value[key]) for key, place in pairs if key in value}


def _required_items(ref: Ref, besides: Constraint | None = None) -> list[tuple[Hashable, Term]]:
    """A variable is also watched by the constraints in which it is only a value."""
    suspensions = [watch.left for watch in watches_of(ref) if watch.checker is WAKE]
    return [
        item
        for each in suspensions
        if isinstance(each, Constraint) and each is not besides
        if isinstance(each.kind, Items) and each.kind.holds
        if walk(each.args[0]) is ref
        for item in (_items(each.args[1]) or {}).items()
    ]


def _values_within(store: Store, terms: list[Term]) -> list[Term]:
    """The terms, and the values that their variables must hold, at any depth."""
    values, seen = list(terms), set()
    for value in values:
        store.fuel -= 10
        for ref in unbound_in(store, value, maxsize):
            if ref not in seen:
                seen.add(ref)
                values += [held for _, held in _required_items(ref)]
    return values
