"""Load and write miniKanren programs in Scheme."""

from aiokanren.scheme.loader import load, loads
from aiokanren.scheme.positions import SchemeError
from aiokanren.scheme.syntax import String
from aiokanren.scheme.writer import dumps

__all__ = ["SchemeError", "String", "dumps", "load", "loads"]
