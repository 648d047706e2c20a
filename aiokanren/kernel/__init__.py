"""Bindings, unification, and one step of a branch."""
