"""Times the search for a first stable model, beside clingo on the problem in its own language.

Times are CPU time of all threads, the best of several runs. They include loading, grounding and
solving. Each model is checked. A ratio above 1 means that aiokanren is faster.
"""

import sys
from collections.abc import Callable, Sequence
from functools import partial

import anyio

from aiokanren.stable import Program
from benchmarks.engines import search_problems as problems
from benchmarks.rows import Row, run_rows
from benchmarks.sides import CLINGO, OURS, Sample, Sides, time_python

Found = list[tuple[int, ...]] | None


async def first_model(problem: problems.Problem, solver: str) -> Found:
    program = Program(solver=solver)
    shown = problem.build(program)
    async with program.models() as models:
        async for model in models:
            return list(model[shown])
    return None


def first_model_of_clingo(problem: problems.Problem) -> Found:
    import clingo

    control = clingo.Control(["--warn=none"])
    control.add("base", [], problem.text)
    control.ground([("base", [])])
    with control.solve(yield_=True) as models:
        for model in models:
            symbols = model.symbols(shown=True)
            return [tuple(each.number for each in atom.arguments) for atom in symbols]
    return None


def timed(problem: problems.Problem, solve: Callable[[], Found], needs_clingo: bool) -> Sample:
    """The checksum says only whether there is a model, since the sides find different ones."""
    if needs_clingo:
        import clingo  # noqa: F401  (so that the import is not timed)
    anyio.run(anyio.sleep, 0)
    found: list[Found] = []

    def job() -> list[list[int]]:
        found.append(solve())
        return []

    seconds = time_python(job).seconds
    if found[0] is not None and not problem.is_solved_by(found[0]):
        sys.exit("the model is no solution")
    return Sample(seconds, int(found[0] is not None))


def sides(make: Callable[[int], problems.Problem], solver: str, size: int) -> Sides:
    problem = make(size)
    return {
        OURS: lambda: timed(
            problem, partial(anyio.run, first_model, problem, solver), solver == "clingo"
        ),
        CLINGO: lambda: timed(problem, partial(first_model_of_clingo, problem), True),
    }


ROWS = {
    make.__name__ + suffix: Row(partial(sides, make, solver), small, large)
    for make, small, large in [
        (problems.sudoku, 9, 16),
        (problems.hamilton, 100, 1000),
        (problems.three_unsat, 150, 200),
        (problems.vertex_cover, 40, 400),
    ]
    for suffix, solver in [("", "builtin"), ("_with_clingo", "clingo")]
}


def main(argv: Sequence[str]) -> int:
    return run_rows("benchmarks.stable_search", __doc__, ROWS, argv)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
