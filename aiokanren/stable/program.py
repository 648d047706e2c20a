"""A set of rules that have their models together."""

from collections.abc import Callable, Mapping
from typing import Any, Unpack

from aiokanren.errors import SearchLimitError, UsageError
from aiokanren.goals.core import Goal, as_goal, succeed
from aiokanren.goals.relation import Relation
from aiokanren.query import Answers, begin, run
from aiokanren.scheduler.options import SearchOptions
from aiokanren.stable.builtin import BuiltInSolver
from aiokanren.stable.clingo_solver import ClingoSolver, import_clingo
from aiokanren.stable.models import AboutModels, Model
from aiokanren.stable.requirements import Requirement, Tally
from aiokanren.stable.rules import Condition, Outline, Rule
from aiokanren.stable.solver import Solver, Witnesses

_ANALYSED_AT_ONCE = 32


class Program:
    """Rules whose meaning is their stable models. A query's goals all hold in one of them.

    >>> from aiokanren import Facts, run_sync, var
    >>> move = Facts([("a", "b"), ("b", "c")])
    >>> game = Program()
    >>> @game.rule
    ... def win(x):
    ...     y = var()
    ...     return move(x, y) & ~win(y)
    >>> x = var()
    >>> run_sync(None, x, win(x))
    ['b']
    """

    def __init__(self, solver: str = "builtin") -> None:
        if solver not in ("builtin", "clingo"):
            raise UsageError(f'solver must be "builtin" or "clingo", not {solver!r}.')
        if solver == "clingo":
            import_clingo()
        self._solver = solver
        self._rules: list[Rule] = []
        self._forbidden: list[Condition] = []
        self._requirements: list[Requirement] = []
        self._analysed = 0  # how many of the forbidden goals

    def rule(self, function: Callable[..., Goal]) -> Relation:
        """Like `@relation`: an atom is true in a model if its body is.

        >>> from aiokanren import eq, run_sync, var
        >>> @Program().rule
        ... def sits(person):
        ...     return (eq(person, "ada") & ~sits("bob")) | (eq(person, "bob") & ~sits("ada"))
        >>> x = var()
        >>> sorted(run_sync(None, x, sits(x)))
        ['ada', 'bob']
        >>> run_sync(None, "both", sits("ada"), sits("bob"))
        []
        """
        self._rules.append(made := Rule(function, self, is_choice=False))
        return made

    def choice(self, function: Callable[..., Goal]) -> Relation:
        """Like `rule`, but an atom whose body is true may be true or false.

        >>> from aiokanren import run_sync, succeed
        >>> rains = Program().choice(lambda: succeed)
        >>> run_sync(None, "wet", rains()), run_sync(None, "dry", ~rains())
        (['wet'], ['dry'])
        """
        self._rules.append(made := Rule(function, self, is_choice=True))
        return made

    def forbid(self, goal: Goal) -> None:
        """No model may satisfy the goal, whatever values its variables take.

        >>> from aiokanren import Facts, run_sync, var
        >>> party, guest, x = Program(), Facts([("ada",), ("bob",)]), var()
        >>> invited = party.choice(lambda person: guest(person))
        >>> party.forbid(invited("bob"))
        >>> run_sync(None, x, invited(x))
        ['ada']
        """
        self._forbidden.append(Condition("forbid", (), as_goal(goal, "The argument of forbid")))

    def require(
        self,
        function: Callable[..., object],
        body: Callable[..., Goal],
        *,
        at_least: int | None = None,
        at_most: int | None = None,
        when: Goal = succeed,
    ) -> None:
        """In every model, for each answer of `when`, the `len` or `sum` of the body is in bounds.

        As in `aggregate`, each distinct tuple of the body's parameters counts once, and `sum` adds
        up the first of them.

        >>> from aiokanren import Facts, run_sync
        >>> party, guest = Program(), Facts([("ada",), ("bob",)])
        >>> invited = party.choice(lambda person: guest(person))
        >>> party.require(len, lambda person: invited(person), at_most=1)
        >>> run_sync(None, "both", invited("ada"), invited("bob"))
        []
        """
        when = as_goal(when, "The when of require")
        self._requirements.append(Requirement(function, body, when, at_least, at_most))

    async def satisfiable(self, **options: Unpack[SearchOptions]) -> bool:
        """Whether there is a model. An empty one counts.

        >>> import anyio
        >>> paradox = Program()
        >>> anyio.run(paradox.satisfiable)
        True
        >>> liar = paradox.rule(lambda: ~liar())
        >>> anyio.run(paradox.satisfiable)
        False
        """
        return bool(await run(1, None, AboutModels("satisfiable", self), **options))

    def models(self, **options: Unpack[SearchOptions]) -> Answers[Model]:
        """Each model in turn. `model[rule]` is a read-only `Facts` of the rule's true rows.

        >>> import anyio
        >>> from aiokanren import eq
        >>> party = Program()
        >>> invited = party.choice(lambda person: eq(person, "ada"))
        >>> async def guest_lists():
        ...     return sorted([list(model[invited]) async for model in party.models()])
        >>> anyio.run(guest_lists)
        [[], [('ada',)]]
        """
        return _answers(AboutModels("models", self), options)

    async def best(
        self,
        function: Callable[..., object],
        body: Callable[..., Goal],
        *,
        maximize: bool = False,
        **options: Any,
    ) -> tuple[int, Model] | None:
        """The least `len` or `sum` of the body in any model, and such a model. None without one.

        At a limit, `SearchLimitError.answers` has the best pair so far.

        >>> import anyio
        >>> from aiokanren import Facts
        >>> shop, costs = Program(), Facts([("tea", 3), ("jam", 4)])
        >>> bought = shop.choice(lambda item, price: costs(item, price))
        >>> shop.require(len, lambda item, price: bought(item, price), at_least=1)
        >>> value, model = anyio.run(shop.best, sum, lambda price, item: bought(item, price))
        >>> value, list(model[bought])
        (3, [('tea', 3)])
        """
        if not isinstance(maximize, bool):
            raise UsageError("The body of best says what to rank by, so maximize is True or False.")
        goal = AboutModels(
            "best", self, Tally("best", function, body, succeed), -1 if maximize else 1
        )
        best: tuple[int, Model] | None = None
        try:
            async with _answers(goal, options) as improvements:
                async for each in improvements:
                    best = each
        except SearchLimitError as error:
            error.answers = error.answers[-1:] or ([] if best is None else [best])
            raise
        return best

    def _analyse_some(self) -> bool:
        """Finds the calls of a few more forbidden goals, and tells whether those were the last."""
        end = min(len(self._forbidden), self._analysed + _ANALYSED_AT_ONCE)
        for forbidden in self._forbidden[self._analysed : end]:
            _ = forbidden._calls
        self._analysed = end
        return end == len(self._forbidden)

    def _outline(self) -> Outline:
        return Outline(self)

    def _new_solver(self, witnesses: Witnesses) -> Solver:
        return ClingoSolver(witnesses) if self._solver == "clingo" else BuiltInSolver(witnesses)


def _answers(goal: AboutModels, options: Mapping[str, object]) -> Answers[Any]:
    if options.get("minimize") is not None or options.get("maximize") is not None:
        raise UsageError(
            "A model has no term to rank it by. Rank a query's answers instead, or write "
            "program.best(sum, body)."
        )
    search = begin(None, None, (goal,), {**options})
    return Answers(search, is_in_block=True)  # so that clingo works in a bare loop under trio
