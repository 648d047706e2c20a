"""Jobs: the tasks that fill feeds from code that awaits."""
