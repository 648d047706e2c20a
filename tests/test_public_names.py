"""The public names. Users' programs are written against them, so a released one must stay."""

import inspect
from doctest import DocTestParser
from importlib import import_module

import pytest

from aiokanren.stable import Program

PUBLIC_NAMES = {
    "aiokanren": """
        Var Free Cons Constrained var variables cons register_term register_atom ANY
        Goal eq succeed fail conj disj conde fresh conda condu onceo
        Relation relation Facts source where compute project goal State
        run run_sync answers holds Stats COMPILED explain Proof why_not Failure
        neq typeo symbolo numbero booleano absento presento one_of has_items has_attrs item_of
        constrain pconstraint noto aggregate
        KanrenError UsageError InstantiationError NotGroundError SearchLimitError KanrenWarning
    """,
    "aiokanren.constraints.fd": """
        domain equal not_equal less less_equal all_different label
        maximum minimum element cumulative
    """,
    "aiokanren.relations": """
        conso nullo listo membero appendo reverso rembero permuteo lengtho mapo walko reduceo
    """,
    "aiokanren.relations.binary": "number to_int pluso minuso multo divo logo expo lto leo",
    "aiokanren.scheme": "load loads dumps String SchemeError",
    "aiokanren.sql": "Database",
    "aiokanren.stable": "Program",
    "aiokanren.transform": "specialize driving_tree DrivingTree to_function to_python",
}

# Instances, which have no docstring of their own.
CONSTANTS = {"ANY", "COMPILED", "succeed", "fail"}

every_public_module = pytest.mark.parametrize("module_name", PUBLIC_NAMES)


def lacks_example(value):
    """An inherited docstring does not count, as it would with `inspect.getdoc`."""
    return not DocTestParser().get_examples(value.__doc__ or "")


@every_public_module
def test_a_module_exports_exactly_its_listed_names(module_name):
    assert sorted(import_module(module_name).__all__) == sorted(PUBLIC_NAMES[module_name].split())


@every_public_module
def test_a_module_shows_nothing_but_its_exports_and_submodules(module_name):
    members = inspect.getmembers(import_module(module_name), lambda it: not inspect.ismodule(it))
    shown = {name for name, _ in members if not name.startswith("_")}
    assert shown == set(PUBLIC_NAMES[module_name].split())


@every_public_module
def test_each_public_name_has_a_docstring_with_an_example(module_name):
    module, names = import_module(module_name), set(PUBLIC_NAMES[module_name].split()) - CONSTANTS
    assert {name for name in names if lacks_example(getattr(module, name))} == set()


def test_each_method_of_a_program_has_an_example():
    methods = {name: value for name, value in vars(Program).items() if not name.startswith("_")}
    assert set(methods) == {"rule", "choice", "forbid", "require", "satisfiable", "models", "best"}
    assert [name for name, method in methods.items() if lacks_example(method)] == []
