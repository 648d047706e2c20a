"""Rows as an HTML table, for a notebook."""

from collections.abc import Iterable, Sequence
from html import escape
from itertools import islice

from aiokanren.terms.printing import safe_repr

_MOST_ROWS = 25
_MOST_COLUMNS = 20
_MOST_CHARACTERS = 80  # in a cell
_MARK = "..."


def html_table(
    name: str, columns: Sequence[object] | None, rows: Iterable[Sequence[object]], size: int
) -> str:
    """The first of `size` rows. A value shows as its `repr`, since 7 and "7" do not unify."""
    shown = [_cells(map(safe_repr, row)) for row in islice(rows, _MOST_ROWS)]
    lines = [f"<caption>{_text(name)}: {size} {'row' if size == 1 else 'rows'}</caption>"]
    if columns is not None:
        lines.append(f"<thead>{_row('th', _cells(map(str, columns)))}</thead>")
    lines += ["<tbody>", *[_row("td", cells) for cells in shown]]
    if size > _MOST_ROWS:
        lines.append(
            f'<tr><td colspan="{len(shown[0])}">{_MARK} {size - _MOST_ROWS} more</td></tr>'
        )
    return "\n".join(["<table>", *lines, "</tbody>", "</table>"])


def _cells(texts: Iterable[str]) -> list[str]:
    cells = [_text(each) for each in islice(texts, _MOST_COLUMNS + 1)]
    return cells if len(cells) <= _MOST_COLUMNS else [*cells[:_MOST_COLUMNS], _MARK]


def _row(tag: str, cells: Iterable[str]) -> str:
    return "<tr>" + "".join(f"<{tag}>{each}</{tag}>" for each in cells) + "</tr>"


def _text(text: str) -> str:
    if len(text) > _MOST_CHARACTERS:
        text = text[:_MOST_CHARACTERS] + _MARK
    # Jupyter typesets what stands between dollar signs as mathematics, except in a code element.
    return f"<code>{escape(text)}</code>"
