"""From goals to the clauses that the kernel runs."""
