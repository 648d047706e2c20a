"""Functional conversion: from a relation and a direction to plain Python."""
