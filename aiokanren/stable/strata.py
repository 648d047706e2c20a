"""Which definitions have the same atoms in every model, so that grounding can decide them."""

from aiokanren.goals.core import Effects, Not
from aiokanren.goals.relation import Definition
from aiokanren.graphs import strong_components

_MOST_DEFINITIONS = 500


def is_choice(definition: Definition) -> bool:
    return getattr(getattr(definition, "relation", None), "_is_choice", False)


def is_stratified(root: Definition) -> bool:
    """Whether it leads to no choice, no loop through `~`, and no goal that may hide either."""
    calls: dict[Definition, dict[tuple[Definition, bool], None]] = {}
    pending = [root]
    while pending:
        definition = pending.pop()
        if definition not in calls:
            found = None if len(calls) > _MOST_DEFINITIONS else _calls_in(definition)
            if found is None:
                return False
            calls[definition] = found
            pending += [called for called, _ in found]
    groups = strong_components(calls, lambda each: [called for called, _ in calls[each]])
    return not any(
        is_negated and called in group
        for group in map(set, groups)
        for each in group
        for called, is_negated in calls[each]
    )


def _calls_in(definition: Definition) -> dict[tuple[Definition, bool], None] | None:
    """What its body calls, and whether under a `~`. None if that does not settle its atoms."""
    body = None if is_choice(definition) else definition.body_if_sound()
    if body is None:
        return None
    found: dict[tuple[Definition, bool], None] = {}
    pending = [(body.goal, False)]
    while pending:
        goal, is_negated = pending.pop()
        if not goal._has(Effects.CLOSED):
            return None
        called = getattr(goal, "definition", None)
        if isinstance(called, Definition):
            found[called, is_negated] = None
        pending += [(part, is_negated or type(goal) is Not) for part in goal._parts()]
    return found
