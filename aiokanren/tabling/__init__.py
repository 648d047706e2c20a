"""Tabled relations."""
