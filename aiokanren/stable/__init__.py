"""Stable models: rules that may depend on themselves through negation."""

from aiokanren.stable.program import Program

__all__ = ["Program"]
