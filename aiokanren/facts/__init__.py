"""`Facts`: rows in memory, as relations."""
