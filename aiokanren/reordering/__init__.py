"""`reorder=True`: the divergence test, and the search that acts on it."""
