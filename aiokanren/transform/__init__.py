"""Programs made from programs: special cases of relations, and plain functions."""

from aiokanren.transform.conversion import to_function, to_python
from aiokanren.transform.deduction.tree import DrivingTree
from aiokanren.transform.specialization import driving_tree, specialize

__all__ = ["DrivingTree", "driving_tree", "specialize", "to_function", "to_python"]
