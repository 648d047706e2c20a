"""Names that show what else a file was written for."""

from aiokanren.scheme.forms import BUILT_INS
from aiokanren.scheme.sources import defined_name
from aiokanren.scheme.syntax import Datum, Pair, keyword_of, split, symbol_of

_INSIDES = [
    "append-inf",
    "append-map-inf",
    "bind",
    "bind*",
    "call/empty-state",
    "call/fresh",
    "case-inf",
    "choice",
    "empty-c",
    "empty-s",
    "empty-state",
    "ext-s",
    "inc",
    "lambda-limited",
    "lambdaf@",
    "lambdag@",
    "lhs",
    "mplus",
    "mplus*",
    "mzero",
    "occurs-check",
    "occurs?",
    "reify",
    "reify-s",
    "rhs",
    "run-goal",
    "state-S",
    "take-inf",
    "unify",
    "unit",
    "var",
    "walk",
    "walk*",
]
_OTHER_DIALECTS = {
    "cKanren's finite domains; aiokanren.constraints.fd has its own": "infd domfd =fd <fd <=fd "
    "plusfd timesfd distinctfd",
    "core.logic, in Clojure": "ns defn defne def",
    "alphaKanren": "fresh-nom nom tie hash",
    "a miniKanren with eigenvariables": "eigen",
}
_LEFT_OUT = [
    "call/cc",
    "call-with-current-continuation",
    "define-record",
    "define-record-type",
    "define-struct",
    "dynamic-wind",
    "make-engine",
    "make-hash",
    "make-parameter",
    "open-input-file",
    "open-output-file",
    "parameterize",
    "random",
    "read",
    "set-car!",
    "set-cdr!",
    "struct",
    "syntax-case",
    "system",
    "with-handlers",
]
# Files define these for the engine that they were written for.
_TAKEN_AS_BUILT_IN = ["defrel", "define-relation", "matche", "lambdae", "defmatche"]


def why_missing(name: str) -> str | None:
    if name in _INSIDES:
        return (
            "is part of the insides of a miniKanren engine, and this one is not written in Scheme"
        )
    if name in _LEFT_OUT:
        return "is not in the subset of Scheme that is supported"
    dialects = [dialect for dialect, names in _OTHER_DIALECTS.items() if name in names.split()]
    return f"belongs to another dialect: {dialects[0]}" if dialects else None


def restates_a_built_in(form: Datum, has_own_engine: bool) -> bool:
    """Whether a macro is to be skipped, as it is built in and its definition could not work."""
    name = defined_name(form)
    if keyword_of(form) != "define-syntax" or name not in BUILT_INS:
        return False
    if name.startswith("test"):
        rules = split(split(form)[0][-1])[0][2:]
        return all(
            isinstance(rule, Pair) and len(split(rule.head)[0]) == 4 - (name == "test-divergence")
            for rule in rules
        )
    if has_own_engine:
        return False
    pending, symbols = [form], set()
    while pending:
        datum = pending.pop()
        pending += [datum.head, datum.tail] if isinstance(datum, Pair) else []
        symbols.add(symbol_of(datum))
    return name in _TAKEN_AS_BUILT_IN or not symbols.isdisjoint([*_INSIDES, "syntax-case"])
