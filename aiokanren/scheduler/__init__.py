"""Which branch runs when, and how a search shares its event loop."""
