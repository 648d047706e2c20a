"""An answer with its constraints, in the notation of faster-minikanren."""

from collections.abc import Iterable
from fractions import Fraction

from aiokanren.goals.answer import Constrained
from aiokanren.goals.atomic import Atomic
from aiokanren.goals.core import Goal
from aiokanren.goals.variables import Free
from aiokanren.recursion import evaluate
from aiokanren.scheme.steps import Step
from aiokanren.scheme.syntax import Char, String
from aiokanren.terms.reify import plain
from aiokanren.terms.values import Cons, Term

_TAGS = {"neq": "=/=", "numbero": "num", "stringo": "str", "symbolo": "sym", "absento": "absento"}
_MOST_COMPARED = 2000  # parts of a term, which by sharing may have more than memory holds


def take_apart(answer: object) -> tuple[object, dict[str, list[object]]]:
    if not isinstance(answer, Constrained):
        return answer, {}
    groups: dict[str, list[object]] = {tag: [] for tag in _TAGS.values()}
    for constraint in answer.constraints:
        tag, entry = _entry(constraint)
        groups.setdefault(tag, []).append(entry)
    return answer.value, {tag: entries for tag, entries in groups.items() if entries}


def _entry(constraint: Goal) -> tuple[str, object]:
    name = (
        "stringo" if getattr(constraint, "cls", None) is String else getattr(constraint, "name", "")
    )
    if not isinstance(constraint, Atomic) or name not in _TAGS:
        return "goal", String(repr(constraint))
    tag = _TAGS[name]
    terms: list[Term] = [plain(term) for term in constraint.terms]
    if tag == "=/=":
        # Tuples say that not all of several pairs are equal.
        pairs = zip(*terms, strict=True) if type(terms[0]) is tuple else [terms]
        return tag, [list(pair) for pair in pairs]
    return tag, terms if tag == "absento" else terms[0]


def spelled_out(answer: object, prefix: str) -> Term:
    """The term that Scheme has for an answer, with a symbol for each variable."""
    value, groups = take_apart(answer)
    tagged = [[tag, *entries] for tag, entries in groups.items()]
    whole = evaluate(_with_names([value, *tagged] if tagged else value, prefix, {}))
    return _sorted_answer(whole) if tagged else whole


def _with_names(term: Term, prefix: str, made: dict[int, Term]) -> Step[Term]:
    if type(term) not in (list, tuple, Cons):
        return f"{prefix}{term.index}" if isinstance(term, Free) else term
    if id(term) not in made:
        parts = []
        for part in [*term.items, term.tail] if type(term) is Cons else term:
            parts.append(part if type(part) is str else (yield _with_names(part, prefix, made)))
        made[id(term)] = Cons(parts[:-1], parts[-1]) if type(term) is Cons else type(term)(parts)
    return made[id(term)]


def in_usual_order(answers: Term) -> Term:
    """Sorts the constraints of each of a list of answers."""
    return [*map(_sorted_answer, answers)] if type(answers) is list else answers


def _sorted_answer(answer: Term) -> Term:
    order = [*_TAGS.values(), "goal"]
    if type(answer) is not list or not all(
        type(group) is list and group[1:] and type(group[0]) is str and group[0] in order
        for group in answer[1:]
    ):
        return answer
    groups = sorted(answer[1:], key=lambda group: order.index(group[0]))
    return answer[:1] + [
        [tag, *_sorted(map(_sorted_pairs, entries) if tag == "=/=" else entries)]
        for tag, *entries in groups
    ]


def _sorted_pairs(pairs: Term) -> Term:
    def is_of_names(pair: Term) -> bool:
        return type(pair) is list and all(type(each) is str and each[:1] == "_" for each in pair)

    return (
        _sorted(sorted(pair) if is_of_names(pair) else pair for pair in pairs)
        if type(pairs) is list
        else pairs
    )


def _sorted(terms: Iterable[Term]) -> list[Term]:
    return sorted(terms, key=_sort_key)


def _sort_key(whole: Term) -> list[tuple[int, object]]:
    """Numbers, strings, symbols, booleans, the empty list and pairs, each by its parts in turn."""
    key: list[tuple[int, object]] = []
    pending = [whole]
    while pending and len(key) < _MOST_COMPARED:
        term = pending.pop()
        if term is _PAIR:
            key.append((6, 0))
        elif type(term) is Cons or (type(term) in (list, tuple) and term):
            pending.append(term.tail if isinstance(term, Cons) else [])
            for item in reversed(term.items if isinstance(term, Cons) else term):
                pending += [item, _PAIR]
        elif isinstance(term, String | Char):
            key.append((1, term.text))
        else:
            rank = {int: 0, float: 0, Fraction: 0, str: 2, bool: 3}.get(type(term), 5)
            key.append((rank, 0 if rank == 5 else term))
    return key


_PAIR = object()
