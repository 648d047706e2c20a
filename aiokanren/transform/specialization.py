"""A special case of a relation, by conjunctive partial deduction."""

from collections.abc import Callable
from keyword import iskeyword

from aiokanren.errors import UsageError
from aiokanren.goals.connectives import required_parameters
from aiokanren.goals.core import Goal, name_of
from aiokanren.goals.relation import (
    Relation,
    define_relation,
    definition_of,
    parameter_names,
)
from aiokanren.transform.deduction.driving import Driver
from aiokanren.transform.deduction.residual import residual_relation
from aiokanren.transform.deduction.tree import DrivingTree
from aiokanren.transform.normal_form import (
    NormalProgram,
    NormalRelation,
    lends_variables,
    outer_variables,
)

_DEFAULT_NAME = "specialized"


def specialize(function: Callable[..., Goal]) -> Relation:
    """A relation of the function's parameters, with the set of answers of the goal it returns.

    The work that the goal's known parts allow is done now, once.

    >>> from aiokanren import run_sync, var
    >>> from aiokanren.relations import appendo
    >>> prefixed = specialize(lambda back, whole: appendo([1, 2], back, whole))
    >>> x = var()
    >>> run_sync(None, x, prefixed([3], x))
    [[1, 2, 3]]
    """
    source, arity = _source(function, "specialize")
    _, procedures = Driver(source).run()
    return residual_relation(source, arity, procedures)


def driving_tree(function: Callable[..., Goal]) -> DrivingTree:
    """The steps by which `specialize` gets its result. `.to_dot()` draws them.

    >>> from aiokanren.relations import appendo
    >>> tree = driving_tree(lambda front, whole: appendo(front, [1], whole))
    >>> [node.kind for node in tree]
    ['Call', 'Call', 'Or', 'Success', 'Rename']
    >>> tree.to_dot().startswith("digraph")
    True
    """
    source, _ = _source(function, "driving_tree")
    tree, _ = Driver(source).run()
    return tree


def _source(function: Callable[..., Goal], caller: str) -> tuple[NormalRelation, int]:
    """A procedure of the function's parameters and then its outer variables; how many are its."""
    if isinstance(function, Goal) or not callable(function):
        raise UsageError(
            f"{caller} takes a function that returns a goal, "
            f"as in {caller}(lambda x, y: appendo(x, [1], y))."
        )
    if isinstance(function, Relation):
        name, names = _DEFAULT_NAME, parameter_names(function)
    else:
        name, names = name_of(function), required_parameters(function)
    if not name.isidentifier() or iskeyword(name):
        name = _DEFAULT_NAME
    whole = define_relation(name, names, function)
    body = definition_of(whole).body()
    if lends_variables(body):
        return NormalRelation(NormalProgram(), name, body.parameters, whole(*body.parameters)), len(
            names
        )
    parameters = [*body.parameters, *outer_variables(body).values()]
    return NormalRelation(NormalProgram(), name, parameters, body.goal), len(names)
