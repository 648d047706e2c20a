"""The goals that call the user's Python, and states."""
