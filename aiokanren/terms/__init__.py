"""Terms: variables, cells and records, and the way to and from Python values."""
