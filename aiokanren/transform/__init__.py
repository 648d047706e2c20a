"""Programs made from programs: special cases of relations, and plain functions."""
