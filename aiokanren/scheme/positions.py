"""Places in a source file, and the error that names one."""

from typing import NamedTuple

from aiokanren.errors import KanrenError


class Position(NamedTuple):
    """Lines and columns count from 1; a column counts characters."""

    file: str
    line: int
    column: int

    def __str__(self) -> str:
        return f"{self.file}:{self.line}:{self.column}"


class SchemeError(KanrenError):
    """Source that cannot be loaded. `.position` says where, and `.cause` says why.

    >>> from aiokanren.scheme import loads
    >>> try:
    ...     loads("(run* (q) (== q))")
    ... except SchemeError as error:
    ...     print(error)
    <string>:1:11: == takes 2 arguments, not 1
    """

    def __init__(self, position: Position, cause: str) -> None:
        super().__init__(position, cause)
        self.position = position
        self.cause = cause

    def __str__(self) -> str:
        return f"{self.position}: {self.cause}"
