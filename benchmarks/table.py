"""Figures as text, and a Markdown table that appears row by row."""

from collections.abc import Iterable, Sequence

_NARROWEST_COLUMN = 10


class Table:
    """The first column is aligned left and the others, which hold figures, right."""

    def __init__(self, headings: Sequence[str], row_names: Iterable[str]) -> None:
        self._headings = headings
        self._widths = [max(len(heading), _NARROWEST_COLUMN) for heading in headings]
        self._widths[0] = max([self._widths[0], *map(len, row_names)])

    def print_head(self) -> None:
        first, *others = self._widths
        self.print_row(self._headings)
        self.print_row(["-" * first, *("-" * (width - 1) + ":" for width in others)])

    def print_row(self, cells: Sequence[str]) -> None:
        padded = [cell.rjust(width) for cell, width in zip(cells, self._widths, strict=True)]
        padded[0] = cells[0].ljust(self._widths[0])
        print(f"| {' | '.join(padded)} |", flush=True)


def figure(value: float) -> str:
    """About three significant digits, and never an exponent."""
    decimals = 0 if value >= 100 else 1 if value >= 10 else 2
    return f"{value:,.{decimals}f}"


def milliseconds(seconds: float) -> str:
    return figure(seconds * 1000)


def megabytes(size: int) -> str:
    return figure(size / 2**20)
