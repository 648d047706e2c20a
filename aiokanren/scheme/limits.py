"""Bounds far above any real program, so that a wrong file is refused at once."""

MOST_SIZE = 8_000_000  # bytes of a file with all that it loads, or characters of a text
MOST_DEPTH = 50_000  # brackets and quotation marks that are open at once
