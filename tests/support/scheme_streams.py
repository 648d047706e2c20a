"""Lazy streams as faster-minikanren defines them, and random programs with their first answers.

A stream is None, a function that gives a stream, or an answer with the stream after it.
"""

from functools import reduce


def merge(first, second):
    """`second` is suspended. The two swap after every answer and every suspension."""
    if first is None:
        return second()
    if callable(first):
        return lambda: merge(second(), first)
    answer, rest = first
    return answer, second if rest is None else lambda: merge(second(), rest)


def bind(stream, goal):
    if stream is None:
        return None
    if callable(stream):
        return lambda: bind(stream(), goal)
    answer, rest = stream
    return goal(answer) if rest is None else merge(goal(answer), lambda: bind(rest(), goal))


def stream_of(goal, bodies, trail):
    """A state is the trail of the marks that a branch has passed."""

    def in_turn(goals):
        steps = [lambda state, each=each: stream_of(each, bodies, state) for each in goals]
        return reduce(bind, steps, (trail, None))

    def any_of(first, *others):
        return merge(in_turn(first), lambda: any_of(*others)) if others else in_turn(first)

    match goal:
        case "mark", number:
            return [*trail, number], None
        case "call", number:
            return stream_of(bodies[number], bodies, trail)
        case "fresh", goals:
            return lambda: in_turn(goals)
        case "conde", clauses:
            return lambda: any_of(*clauses)
    return None


def expected_of(bodies, count):
    """As many answers as come soon."""
    stream, found = stream_of(bodies[0], bodies, []), []
    for _ in range(100 + 2 * count):
        if type(stream) is tuple:
            found.append(stream[0])
            stream = stream[1]
        elif stream is not None:
            stream = stream()
    return found[:count]


def random_goal(chance, depth, kinds=("mark", "mark", "mark", "mark", "call", "fail")):
    def goals():
        return [random_goal(chance, chance.randrange(depth)) for _ in range(chance.randint(1, 3))]

    kind = chance.choice(["conde", "conde", "fresh"] if depth else kinds)
    if kind == "conde":
        return kind, [goals() for _ in range(chance.randint(1, 3))]
    return kind, goals() if depth else chance.randrange(2 if kind == "call" else 100)


def text_of(goal, before, after, names):
    """`before` is the trail from here on, and `after` is what this goal leaves of it."""

    def in_turn(goals):
        ends = [before]
        for _ in goals[1:]:
            names.append(f"t{len(names)}")
            ends.append(names[-1])
        ends.append(after)
        return " ".join(text_of(each, ends[n], ends[n + 1], names) for n, each in enumerate(goals))

    match goal:
        case "mark", number:
            return f"(== {before} (cons {number} {after}))"
        case "call", number:
            return f"(r{number} {before} {after})"
        case "fresh", goals:
            return f"(fresh () {in_turn(goals)})"
        case "conde", clauses:
            return f"(conde ({') ('.join(map(in_turn, clauses))}))"
    return "fail"


def random_program(chance, count):
    """Its definitions, and the first trails of r0."""
    bodies, text = [random_goal(chance, 3), random_goal(chance, 2)], ""
    for number, body in enumerate(bodies):
        names = []
        goal = text_of(body, "a", "z", names)
        text += f"(defrel (r{number} a z) (fresh ({' '.join(names)}) {goal}))"
    return text, expected_of([("fresh", [body]) for body in bodies], count)
