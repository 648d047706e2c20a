"""The built-in procedures of plain Scheme."""
