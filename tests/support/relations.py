"""Small relations for tests of the engine, which should not depend on the libraries."""

from aiokanren import eq, relation, succeed, var, variables


@relation
def appendo(front, back, whole):
    head, tail, rest = variables(3)
    return (eq(front, []) & eq(back, whole)) | (
        eq(front, [head, *tail]) & eq(whole, [head, *rest]) & appendo(tail, back, rest)
    )


@relation
def late_appendo(front, back, whole):
    """It recurses before it looks at `whole`, so a plain search for the splits never ends."""
    head, tail, rest = variables(3)
    return (eq(front, []) & eq(back, whole)) | (
        eq(front, [head, *tail]) & late_appendo(tail, back, rest) & eq(whole, [head, *rest])
    )


@relation
def membero(item, items):
    head, tail = variables(2)
    return eq(items, [head, *tail]) & (eq(head, item) | membero(item, tail))


@relation
def repeato(item, items):
    rest = var()
    return eq(items, [item]) | (eq(items, [item, *rest]) & repeato(item, rest))


@relation
def nevero():
    return nevero()


@relation
def alwayso():
    return succeed | alwayso()
