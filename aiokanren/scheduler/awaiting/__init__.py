"""Goals that call the user's Python, and the tasks of those that await."""
