"""The rows of `benchmarks.finite_domains`. Each model is stated once, for every solver."""
