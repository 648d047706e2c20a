"""The goals that ask a sub-search: `~` and committed choice."""
