"""Scheme's `eqv?` and `equal?`."""

from aiokanren.scheme.data import ATOMS, Link, Vector
from aiokanren.scheme.evaluation import Evaluation
from aiokanren.scheme.syntax import String
from aiokanren.terms.values import Variable


def are_eqv(left: object, right: object) -> bool:
    if type(left) is not type(right) or type(left) is String:
        return left is right
    return left is right or ((type(left) in ATOMS or isinstance(left, Variable)) and left == right)


def are_equal(evaluation: Evaluation, left: object, right: object) -> bool:
    pending = [(left, right)]
    while pending:
        left, right = map(evaluation.force, pending.pop())
        evaluation.spend(1)
        if left is right:
            continue
        evaluation.weigh(left)
        if type(left) is Link and type(right) is Link:
            pending += [(left.tail, right.tail), (left.head, right.head)]
        elif type(left) is Vector and type(right) is Vector and len(left.items) == len(right.items):
            evaluation.spend(len(left.items))
            pending += zip(left.items, right.items, strict=True)
        elif not (left == right if type(left) is String else are_eqv(left, right)):
            return False
    return True
