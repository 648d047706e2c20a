"""Random rules over one relation of pairs, with recursion, negation and aggregates."""

from aiokanren import Facts, aggregate, conj, disj, item_of, onceo, relation, run, var, variables
from support.strategies import COMPLETE_STRATEGIES


def reach_over(edge):
    @relation(tabled=True)
    def reach(start, end):
        via = var()
        return edge(start, end) | (reach(start, via) & edge(via, end))

    return reach


def random_clause(random, level):
    """Two calls that bind x, y and z, and a test of a lower relation."""
    calls = [(random.randint(0, level), *random.sample(pair, 2)) for pair in ("xz", "zy")]
    kind = random.choice(["none", "not", "count", "once"])
    return calls, (kind, random.randrange(level), *random.sample("xyz", 2))


def rules_over(edge, definitions):
    def clause(calls, test, scope):
        kind, index, left, right = test
        lower, left, right, count = relations[index], scope[left], scope[right], var()
        counted = aggregate(count, len, lambda each: lower(left, each)) & item_of(count, [0, 2, 3])
        tests = {
            "not": [~lower(left, right)],
            "count": [counted],
            "once": [onceo(lower(left, right))],
        }
        return conj(*[relations[n](scope[a], scope[b]) for n, a, b in calls], *tests.get(kind, []))

    def define(clauses):
        @relation(tabled=True)
        def rule(x, y):
            return disj(*[clause(*each, {"x": x, "y": y, "z": var()}) for each in clauses])

        return rule

    relations = [edge, *map(define, definitions)]
    return relations[1:]


async def check_random_rules(random, edge, rows, nodes):
    """`edge` must give the answers that `Facts` of the rows gives."""
    definitions = [[random_clause(random, level) for _ in range(3)] for level in (1, 2)]
    x, y = variables(2)
    ask = random.choice([conj(), item_of(x, nodes), item_of(y, nodes[:2])])
    strategy = random.choice(COMPLETE_STRATEGIES)
    pairs = zip(*[rules_over(each, definitions) for each in (edge, Facts(set(rows)))], strict=True)
    for rule, model in pairs:
        found = await run(None, (x, y), ask, rule(x, y), strategy=strategy, timeout=20)
        expected = await run(None, (x, y), ask, model(x, y))
        assert sorted(found, key=repr) == sorted(expected, key=repr), (definitions, rows)
