"""Bindings, unification, the clause compiler, and one step of a branch."""
