"""What to tell a user whose search passed its limit."""

from collections import Counter
from collections.abc import Iterator
from itertools import islice
from typing import Any

from aiokanren.kernel.clauses import Clauses
from aiokanren.kernel.machine import Branch
from aiokanren.scheduler.awaiting.pool import JobPool
from aiokanren.scheduler.extension import Extension
from aiokanren.scheduler.options import Options
from aiokanren.scheduler.tree import Fork, Strategy

_BRANCHES_SAMPLED = 200
_FRAMES_SAMPLED = 20
_NAMES_SHOWN = 5


def diagnose(
    strategy: Strategy, extensions: list[Extension], pool: JobPool | None, options: Options
) -> str:
    names = _running_relations(strategy)
    tabled = [name for each in extensions for name in each.unfinished_relations()]
    awaited = [] if pool is None else [job.describe() for job in islice(pool.awaited, _NAMES_SHOWN)]
    sentences = [
        f"{label}: {', '.join(list(dict.fromkeys(each))[:_NAMES_SHOWN])}."
        for label, each in (("Still running", names + tabled), ("Still awaited", awaited))
        if each
    ]
    advice = [text for each in extensions if (text := each.advice())]
    sentences += advice or ["Raise the limit, or ask for fewer answers."]
    if set(names) - set(tabled):
        if not options.reorder:
            sentences.append("If the order of goals may be the cause, try reorder=True.")
        sentences.append("If the data has cycles, try @relation(tabled=True).")
    return " ".join(sentences)


def _running_relations(strategy: Strategy) -> list[str]:
    counts: Counter[str] = Counter()
    for branch in islice(_branches(strategy), _BRANCHES_SAMPLED):
        call = branch
        for _ in range(_FRAMES_SAMPLED):
            if isinstance(call.procedure, Clauses) and call.procedure.name != "the query":
                counts[call.procedure.name] += 1
            call = call.frame if call is branch else call.next
            if call is None:
                break
    return [name for name, _ in counts.most_common()]


def _branches(strategy: Strategy) -> Iterator[Any]:
    if strategy.is_running:
        yield strategy.machine
    pending = list(islice(strategy.roots.trees, _BRANCHES_SAMPLED))
    fork = strategy.path
    while fork is not None and len(pending) < 2 * _BRANCHES_SAMPLED:
        pending.append(fork.far)
        fork = fork.up
    while pending:
        tree = pending.pop()
        if type(tree) is Fork:
            pending += [tree.near, tree.far]
        elif type(tree) is Branch:
            yield tree
