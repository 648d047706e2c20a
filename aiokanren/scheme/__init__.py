"""Load miniKanren programs that are written in Scheme."""

from aiokanren.scheme.loader import load, loads
from aiokanren.scheme.positions import SchemeError
from aiokanren.scheme.syntax import String

__all__ = ["SchemeError", "String", "load", "loads"]
