"""Gives a model to aiokanren, Gecode or CP-SAT, and checks what comes back."""

import json
import re
import resource
import subprocess
import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from aiokanren import Goal, Stats, constrain, disj, run_sync, variables
from aiokanren.constraints.fd import all_different, domain, equal, label, less_equal
from benchmarks.domain_rows.models import Model, Solution
from benchmarks.sides import CP_SAT, GECODE, OURS, Sample, Sides, checksum


def sides_of(model: Model) -> Sides:
    solvers = {OURS: _time_ours, GECODE: _time_gecode, CP_SAT: _time_cp_sat}
    return {name: partial(solver, model) for name, solver in solvers.items()}


def query_of(model: Model) -> tuple[list[Any], dict[str, Any]]:
    """The arguments and the options of `run`."""
    xs = variables(len(model.ranges))
    goals: list[Goal] = [
        *map(domain, xs, model.ranges),
        *(equal(each.on(xs), 0) for each in model.zero),
        *(less_equal(each.on(xs), 0) for each in model.at_most_zero),
        *(all_different([each.on(xs) for each in sums]) for sums in model.distinct),
        *(constrain(disj(*(less_equal(s.on(xs), 0) for s in sums))) for sums in model.choices),
        label(xs, in_order=model.in_order),
    ]
    options = {"minimize": model.cost.on(xs)} if model.cost else {}
    return [None if model.wants_all else 1, xs, *goals], options


def _time_ours(model: Model) -> Sample:
    reports: list[Stats] = []
    start = time.process_time()
    arguments, options = query_of(model)
    solutions = run_sync(*arguments, **options, progress=reports.append)
    seconds = time.process_time() - start
    return Sample(seconds, checksum(model.comparable(solutions)), reports[-1].steps)


def _time_cp_sat(model: Model) -> Sample:
    from ortools.sat.python import cp_model

    solutions: list[Solution] = []

    def keep(callback: Any) -> None:
        solutions.append([callback.value(x) for x in xs])

    start = time.process_time()
    stated, solver = cp_model.CpModel(), cp_model.CpSolver()
    xs = [stated.new_int_var(values[0], values[-1], "") for values in model.ranges]
    for each in model.zero:
        stated.add(each.on(xs) == 0)
    for each in model.at_most_zero:
        stated.add(each.on(xs) <= 0)
    for sums in model.distinct:
        stated.add_all_different([each.on(xs) for each in sums])
    for sums in model.choices:
        flags = [stated.new_bool_var("") for _ in sums]
        stated.add_bool_or(flags)
        for flag, each in zip(flags, sums, strict=True):
            stated.add(each.on(xs) <= 0).only_enforce_if(flag)
    if model.cost:
        stated.minimize(model.cost.on(xs))
    solver.parameters.num_workers = 1
    solver.parameters.enumerate_all_solutions = model.wants_all
    keeper = type("Keeper", (cp_model.CpSolverSolutionCallback,), {"on_solution_callback": keep})
    solver.solve(stated, keeper())
    seconds = time.process_time() - start
    found = solutions if model.wants_all else solutions[-1:]
    return Sample(seconds, checksum(model.comparable(found)))


def _time_gecode(model: Model) -> Sample:
    """Times the process of `fzn-gecode`, but not MiniZinc's flattening."""
    with TemporaryDirectory() as folder:

        def call(*command: str, given: str = "") -> str:
            return subprocess.check_output(command, cwd=folder, input=given, text=True)

        Path(folder, "model.mzn").write_text("\n".join(_minizinc(model)))
        call("minizinc", "--solver", "gecode", "--output-mode", "json", "-c", "model.mzn")
        start = _time_of_children()
        output = call("fzn-gecode", *["-a"] * model.wants_all, "model.fzn")
        seconds = _time_of_children() - start
        shown = call("minizinc", "--ozn-file", "model.ozn", given=output)
    found = [json.loads(each) for each in re.findall(r"\{.*?\}", shown, re.DOTALL)]
    solutions = [[each[f"x{index}"] for index in range(len(model.ranges))] for each in found]
    return Sample(seconds, checksum(model.comparable(solutions)))


def _time_of_children() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def _minizinc(model: Model) -> Iterator[str]:
    yield 'include "all_different.mzn";'
    for index, values in enumerate(model.ranges):
        yield f"var {values[0]}..{values[-1]}: x{index} :: add_to_output;"
    yield from (f"constraint {each} = 0;" for each in model.zero)
    yield from (f"constraint {each} <= 0;" for each in model.at_most_zero)
    for sums in model.distinct:
        yield f"constraint all_different([{','.join(map(str, sums))}]);"
    for sums in model.choices:
        yield "constraint " + " \\/ ".join(f"{each} <= 0" for each in sums) + ";"
    xs = ",".join(f"x{index}" for index in range(len(model.ranges)))
    order = "input_order" if model.in_order else "first_fail"
    aim = f"minimize {model.cost}" if model.cost else "satisfy"
    yield f"solve :: int_search([{xs}],{order},indomain_min) {aim};"
