"""Bounds far above any real program, so that a wrong file is refused soon."""

MOST_SIZE = 8_000_000  # bytes of a file with all that it loads, or characters of a text
MOST_DEPTH = 50_000  # brackets and quotation marks that are open at once

# A form is a step, as is each pair that a primitive makes or visits, so steps bound memory too.
MOST_STEPS = 12_000_000
STEPS_OF_A_CALL = 10
STEPS_OF_A_BODY = 500  # that is compiled for one call, or for some values of its arguments
STEPS_OF_A_REPEAT = 50  # of a goal that is compiled once more
MOST_PENDING = 250_000  # evaluations that wait for another's value
MOST_BITS = 100_000  # of an integer
MOST_NESTED_RUNS = 12

# Of a `run` whose value is needed while a program is loaded.
MOST_SEARCH_STEPS = 5_000_000
MOST_SEARCH_BYTES = 500_000_000
