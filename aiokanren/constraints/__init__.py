"""The checkers behind the constraint goals, and what is left of them in an answer."""
