"""`to_function` and `to_python`.

After Verbitskaia, Engel and Berezun, "Semi-Automated Direction-Driven Functional Conversion".
"""

from collections.abc import Callable, Iterable, Iterator, Mapping
from inspect import isfunction
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

from aiokanren.errors import UsageError
from aiokanren.goals.relation import Call, Relation, parameter_names, usage_of
from aiokanren.goals.variables import placeholder
from aiokanren.recursion import evaluate
from aiokanren.transform.functions.determinism import traits_of
from aiokanren.transform.functions.entry import write_module
from aiokanren.transform.functions.flat import refuse_definition
from aiokanren.transform.functions.modes import Planner
from aiokanren.transform.normal_form import NormalProgram, NormalRelation
from aiokanren.transform.printing.module import identifier, refuse_objects
from aiokanren.transform.printing.relations import relation_source


class _Source(NamedTuple):
    text: str
    objects: dict[str, object]  # what the text names, and does not define


_sources: WeakKeyDictionary[Callable[..., Any], _Source] = WeakKeyDictionary()


def to_function(
    relation: Relation,
    mode: str,
    generators: Mapping[str, Callable[[], Iterable[Any]]] | None = None,
) -> Callable[..., Iterator[tuple[Any, ...]]]:
    """A generator function that takes the `i` arguments, and yields tuples of the `o` ones.

    `generators` maps the name of a variable that nothing binds to a function that returns its
    possible values.

    >>> from aiokanren.relations import appendo
    >>> list(to_function(appendo, "ioi")([1], [1, 2, 3]))
    [([2, 3],)]
    >>> list(to_function(appendo, "ioo", {"back": lambda: [[], [2]]})([1]))
    [([], [1]), ([2], [1, 2])]
    """
    procedure = _procedure(relation, mode)
    generators = _checked(generators)
    root = evaluate(Planner(generators).function(procedure, mode))
    if complaint := traits_of(root).complaint:
        raise UsageError(complaint)
    name = identifier(f"{identifier(relation.__name__, 'relation')}_{mode}")
    text, objects, table = write_module(root, name, generators)
    namespace: dict[str, Any] = {"__name__": __name__, **objects}
    exec(compile(text, f"<{name}>", "exec"), namespace)
    if table is not None:
        namespace[table].update(generators)
    function: Callable[..., Iterator[tuple[Any, ...]]] = namespace[name]
    _sources[function] = _Source(text, objects)
    return function


def _procedure(relation: Relation, mode: str) -> NormalRelation:
    if not isinstance(relation, Relation):
        raise UsageError(f"to_function takes a @relation, not {relation!r}.")
    if not isinstance(mode, str) or mode.strip("io"):
        raise UsageError(
            f'A direction has an i or an o for each argument, as in "iio", not {mode!r}.'
        )
    names = [*parameter_names(relation), *[""] * len(mode)][: len(mode)]
    call = relation(*map(placeholder, names))
    if type(call) is not Call:
        raise UsageError(
            f"{relation.__name__} is tabled or a rule, and cannot be converted. "
            "Run it with run or answers."
        )
    if len(call.terms) != len(mode):
        raise UsageError(f"Give {relation.__name__} one i or o for each of {usage_of(relation)}.")
    procedure = NormalProgram().procedure(call.definition)
    return procedure or refuse_definition(call)


def _checked(generators: Any) -> dict[str, Callable[[], Iterable[Any]]]:
    if generators is None:
        return {}
    if not isinstance(generators, Mapping) or not all(
        type(name) is str and callable(each) for name, each in generators.items()
    ):
        raise UsageError('generators maps names to functions, as in {"x": lambda: range(10)}.')
    return dict(generators)


def to_python(relation_or_function: Relation | Callable[..., Any]) -> str:
    """The source of a module that defines a relation, or a result of `to_function`, by its name.

    >>> from aiokanren.relations import conso
    >>> print(*to_python(conso).splitlines()[-3:], sep="\\n")
    @relation
    def conso(head, tail, whole):
        return eq(whole, [head, *tail])
    """
    given = relation_or_function
    if isinstance(given, Relation):
        call = given(*map(placeholder, parameter_names(given)))
        if not isinstance(call, Call):
            raise UsageError(f"{given.__name__} is a rule of a Program, and cannot be printed.")
        return relation_source(call, given.__name__)
    if not isfunction(given) or given not in _sources:
        raise UsageError(f"to_python takes a relation or a result of to_function, not {given!r}.")
    refuse_objects(_sources[given].objects)
    return _sources[given].text
