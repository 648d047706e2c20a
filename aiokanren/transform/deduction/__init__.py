"""Conjunctive partial deduction: driving a goal, and making relations of the result."""
