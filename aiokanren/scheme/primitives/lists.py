"""Pairs, lists and vectors."""

from collections.abc import Callable
from functools import partial
from itertools import product

from aiokanren.scheme.data import EMPTY, VOID, FaultError, Link, Vector, linked
from aiokanren.scheme.equality import are_equal, are_eqv
from aiokanren.scheme.evaluation import Evaluation
from aiokanren.scheme.kinds import KINDS, describe
from aiokanren.scheme.primitives.registry import primitive

Same = Callable[[Evaluation, object, object], bool]

primitive("cons", "any any")(Link)
primitive("list", "any*")(lambda *items: linked(items))
primitive("cons* list*", "any any*")(lambda *items: linked(items[:-1], items[-1]))
primitive("null? empty?", "value")(lambda value: value is EMPTY)
primitive("pair? cons?", "value")(KINDS["pair"])
primitive("atom?", "value")(lambda value: type(value) is not Link)
primitive("list?", "any", evaluates=True)(lambda run, value: run.items(value) is not None)
primitive("length", "list")(len)
primitive("reverse", "list")(lambda items: linked(items[::-1]))
primitive("list-copy", "list")(linked)
primitive("last", "list")(lambda items: items[-1])
primitive("last-pair", "list")(lambda items: Link(items[-1], EMPTY))
primitive("list-ref", "list count")(lambda items, place: items[place])
primitive("list-head take", "list count")(lambda items, n: linked([items[k] for k in range(n)]))
primitive("vector", "any*")(lambda *items: Vector(items))
primitive("vector?", "value")(KINDS["vector"])
primitive("vector-length", "vector")(lambda vector: len(vector.items))
primitive("vector-ref", "vector count")(lambda vector, place: vector.items[place])
primitive("list->vector", "list")(Vector)


def _follow(name: str, path: str, evaluation: Evaluation, value: object) -> object:
    for letter in reversed(path):
        value = evaluation.force(value)
        if type(value) is not Link:
            raise FaultError(f"{name} expected a pair, not {describe(value, True)}")
        value = value.head if letter == "a" else value.tail
    return value


_PATHS = {
    f"c{''.join(path)}r": "".join(path) for n in range(1, 5) for path in product("ad", repeat=n)
}
_PATHS |= {"first": "a", "second": "ad", "third": "add", "fourth": "addd", "rest": "d"}
for _name, _path in _PATHS.items():
    primitive(_name, "any", evaluates=True)(partial(_follow, _name, _path))


@primitive("list-tail drop", "any count", evaluates=True)
def _list_tail(evaluation: Evaluation, value: object, count: int) -> object:
    evaluation.spend(count)
    return _follow("list-tail", "d" * count, evaluation, value)


def _listed(evaluation: Evaluation, name: str, value: object) -> list[object]:
    items = evaluation.items(value)
    if items is None:
        raise FaultError(f"{name} expected a list, not {describe(evaluation.force(value), True)}")
    return items


@primitive("append", "any*", evaluates=True)
def _append(evaluation: Evaluation, *lists: object) -> object:
    items = [item for each in lists[:-1] for item in _listed(evaluation, "append", each)]
    return linked(items, lists[-1]) if lists else EMPTY


@primitive("make-list", "count any?", evaluates=True)
def _make_list(evaluation: Evaluation, count: int, item: object = 0) -> object:
    evaluation.spend(2 * count)
    return linked([item] * count)


@primitive("iota", "count integer?", evaluates=True)
def _iota(evaluation: Evaluation, count: int, start: int = 0) -> object:
    evaluation.spend(count * (3 + (int(start).bit_length() >> 6)))
    return linked([start + n for n in range(count)])


@primitive("range", "integer integer?", evaluates=True)
def _range(evaluation: Evaluation, start: int, end: int | None = None) -> object:
    start, end = (0, start) if end is None else (start, end)
    return _iota(evaluation, max(int(end - start), 0), start)


@primitive("make-vector", "count any?", evaluates=True)
def _make_vector(evaluation: Evaluation, count: int, item: object = 0) -> Vector:
    evaluation.spend(count)
    return Vector([item] * count)


@primitive("vector-set!", "vector count any", has_effect=True)
def _vector_set(vector: Vector, place: int, item: object) -> object:
    vector.items[place] = item
    return VOID


@primitive("vector->list", "vector", evaluates=True)
def _vector_to_list(evaluation: Evaluation, vector: Vector) -> object:
    evaluation.spend(len(vector.items))
    return linked(vector.items)


def _is_eqv(evaluation: Evaluation, left: object, right: object) -> bool:
    evaluation.weigh(left if type(left) is str else None)
    return are_eqv(evaluation.force(left), evaluation.force(right))


def _member(is_same: Same, evaluation: Evaluation, wanted: object, rest: object) -> object:
    while type(rest := evaluation.force(rest)) is Link:
        evaluation.spend(1)
        if is_same(evaluation, wanted, rest.head):
            return rest
        rest = rest.tail
    return False


def _assoc(is_same: Same, evaluation: Evaluation, key: object, entries: list[object]) -> object:
    heads = ((entry, _follow("assoc", "a", evaluation, entry)) for entry in entries)
    return next((entry for entry, head in heads if is_same(evaluation, key, head)), False)


def _remove(is_same: Same, evaluation: Evaluation, wanted: object, items: list[object]) -> object:
    return linked([item for item in items if not is_same(evaluation, wanted, item)])


for _same, _names in (
    (_is_eqv, "eq? eqv?,memq memv,assq assv,remq remv"),
    (are_equal, "equal?,member,assoc,remove"),
):
    _test, _members, _assocs, _removes = _names.split(",")
    primitive(_test, "any any", evaluates=True)(_same)
    primitive(_members, "any any", evaluates=True)(partial(_member, _same))
    primitive(_assocs, "any list", evaluates=True)(partial(_assoc, _same))
    primitive(_removes, "any list", evaluates=True)(partial(_remove, _same))


@primitive("remove-duplicates", "list", evaluates=True)
def _remove_duplicates(evaluation: Evaluation, items: list[object]) -> object:
    kept: list[object] = []
    for item in items:
        kept += [item] * (not any(are_equal(evaluation, item, each) for each in kept))
    return linked(kept)
