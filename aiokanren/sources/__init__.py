"""`@source`: rows from the user's async generators."""
