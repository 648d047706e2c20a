"""Terms as text, cut short where they are large."""

from collections.abc import Iterable

from aiokanren.terms.cells import LIST, NIL, Atom, Cell, Ref, items_of, value_of, walk
from aiokanren.terms.records import DictLayout
from aiokanren.terms.values import Term

_MOST_PARTS = 200
_MOST_DEPTH = 20


def show(terms: Iterable[Term]) -> str:
    """The terms, with commas between them."""
    return ", ".join(_Printer().each(terms, 0))


def safe_repr(value: object) -> str:
    """A detached ORM row or a huge integer has no `repr`, and must not spoil a message."""
    try:
        return repr(value)
    except Exception:
        return f"<{type(value).__name__}>"


class _Printer:
    def __init__(self) -> None:
        self.parts_left = _MOST_PARTS
        self.names: dict[Ref, str] = {}

    def each(self, terms: Iterable[Term], depth: int) -> list[str]:
        texts: list[str] = []
        for term in terms:
            if self.parts_left <= 0 or depth > _MOST_DEPTH:
                return [*texts, "..."]
            self.parts_left -= 1
            texts.append(self.text(walk(term), depth))
        return texts

    def text(self, term: Term, depth: int) -> str:
        if type(term) is Cell:
            return (self.sequence if term.kind == LIST else self.record)(term, depth + 1)
        if type(term) is Ref:
            return self.names.setdefault(term, f"_{len(self.names)}")
        if type(term) is Atom:
            return "[]" if term is NIL else safe_repr(value_of(term))
        return safe_repr(term)

    def sequence(self, rest: Term, depth: int) -> str:
        items: list[Term] = []
        while type(rest) is Cell and rest.kind == LIST and len(items) <= _MOST_PARTS:
            items.append(rest.head)
            rest = walk(rest.tail)
        texts = self.each(items, depth)
        if rest is not NIL and texts[-1] != "...":
            texts.append(f"*{self.text(rest, depth)}")
        return f"[{', '.join(texts)}]"

    def record(self, cell: Cell, depth: int) -> str:
        layout, fields = value_of(cell.head), items_of(cell.tail)
        if type(layout) is DictLayout:
            texts = self.each([fields[place] for place in layout.places], depth)
            pairs = (
                f"{safe_repr(key)}: {text}" for key, text in zip(layout.keys, texts, strict=False)
            )
            return f"{{{', '.join(pairs)}}}"
        inside = ", ".join(self.each(fields, depth))
        if layout.cls is tuple:
            return f"({inside},)" if len(fields) == 1 else f"({inside})"
        return f"{layout.cls.__name__}({inside})"
