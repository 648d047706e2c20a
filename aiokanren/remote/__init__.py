"""Spreading a search over an executor's workers."""
