"""Symbols, strings, characters, output and errors."""

import operator
import re
from collections.abc import Callable
from functools import partial
from itertools import pairwise
from uuid import uuid4

from aiokanren.scheme.data import VOID, FaultError, linked
from aiokanren.scheme.evaluation import Evaluation
from aiokanren.scheme.forms import BUILT_INS
from aiokanren.scheme.kinds import KINDS, describe, text_of
from aiokanren.scheme.literals import word_value
from aiokanren.scheme.meanings import Invocation
from aiokanren.scheme.primitives.registry import primitive
from aiokanren.scheme.syntax import Char, String

primitive("symbol?", "value")(KINDS["symbol"])
primitive("string?", "value")(KINDS["string"])
primitive("char?", "value")(KINDS["char"])
primitive("symbol=?", "symbol symbol")(operator.eq)
primitive("symbol<?", "symbol symbol")(operator.lt)
primitive("symbol->string", "symbol")(String)
primitive("string->symbol", "string")(lambda string: string.text)
primitive("string-length", "string")(lambda string: len(string.text))
primitive("string-ref", "string count")(lambda string, place: Char(string.text[place]))
primitive("string-append", "string*")(lambda *parts: String("".join(each.text for each in parts)))
primitive("string", "char*")(lambda *parts: String("".join(each.text for each in parts)))
primitive("string-upcase", "string")(lambda string: String(string.text.upper()))
primitive("string-downcase", "string")(lambda string: String(string.text.lower()))
primitive("char->integer", "char")(lambda char: ord(char.text))
primitive("integer->char", "count")(lambda code: Char(chr(code)))
primitive("char-upcase", "char")(lambda char: Char(char.text.upper()[0]))
primitive("char-downcase", "char")(lambda char: Char(char.text.lower()[0]))
primitive("char-alphabetic?", "char")(lambda char: char.text.isalpha())
primitive("char-numeric?", "char")(lambda char: char.text.isdigit())
primitive("char-whitespace?", "char")(lambda char: char.text.isspace())
primitive("gensym", "any?", has_effect=True)(lambda *ignored: f"g{uuid4().hex}")


def _in_order(test: Callable[[str, str], bool], *values: String | Char) -> bool:
    return all(test(left.text, right.text) for left, right in pairwise(values))


for _sign, _test in zip(
    ["=", "<", ">", "<=", ">="],
    [operator.eq, operator.lt, operator.gt, operator.le, operator.ge],
    strict=True,
):
    for _kind in ("string", "char"):
        primitive(f"{_kind}{_sign}?", f"{_kind} {_kind}*")(partial(_in_order, _test))


@primitive("substring", "string count count?")
def _substring(string: String, start: int, end: int | None = None) -> String:
    end = len(string.text) if end is None else end
    if not start <= end <= len(string.text):
        raise IndexError("these are not places in the string")
    return String(string.text[start:end])


@primitive("make-string", "count char?", evaluates=True)
def _make_string(evaluation: Evaluation, count: int, char: Char | None = None) -> String:
    evaluation.spend(count >> 2)
    return String((" " if char is None else char.text) * count)


@primitive("string->list", "string", evaluates=True)
def _string_to_list(evaluation: Evaluation, string: String) -> object:
    evaluation.spend(3 * len(string.text))
    return linked([*map(Char, string.text)])


@primitive("list->string", "list")
def _list_to_string(chars: list[object]) -> Invocation:
    return Invocation(BUILT_INS["string"], chars)


@primitive("number->string", "number", evaluates=True)
def _number_to_string(evaluation: Evaluation, number: object) -> String:
    return String(text_of(number, evaluation.spend))


@primitive("string->number", "string")
def _string_to_number(string: String) -> object:
    try:
        value = word_value(string.text)
    except ValueError:
        return False
    return value if KINDS["number"](value) else False


@primitive("format", "value any*", evaluates=True)
def _format(evaluation: Evaluation, *arguments: object) -> String:
    template, *values = arguments[type(arguments[0]) is bool and len(arguments) > 1 :]
    if type(template) is not String:
        raise FaultError(f"format expected a string, not {describe(template, True)}")
    evaluation.spend(len(template.text) >> 2)
    evaluation.note_effect()  # its values may hold any of a relation's arguments
    values.reverse()

    def replace(directive: re.Match[str]) -> str:
        letter = directive[1].lower()
        if letter in "%n~":
            return "~" if letter == "~" else "\n"
        if letter not in "asvd" or not values:
            raise FaultError(
                f"there is no value for {directive[0]}; a format takes ~a, ~s, ~d and ~%"
            )
        return text_of(evaluation.force(values.pop()), evaluation.spend, letter == "a")

    text = re.sub("~(.)", replace, template.text)
    if arguments[0] is True:
        evaluation.host.write(text)
    return String(text)


def _write(evaluation: Evaluation, text: str) -> object:
    evaluation.spend(10)
    evaluation.host.write(text)
    return VOID


def _print(
    is_displayed: bool, end: str, evaluation: Evaluation, value: object, port: object = None
) -> object:
    return _write(evaluation, text_of(value, evaluation.spend, is_displayed) + end)


def _output(names: str, kinds: str, function: Callable[..., object]) -> None:
    primitive(names, kinds, evaluates=True, has_effect=True)(function)


_output("display", "value any?", partial(_print, True, ""))
_output("displayln", "value any?", partial(_print, True, "\n"))
_output("write print", "value any?", partial(_print, False, ""))
_output("writeln println pretty-print", "value any?", partial(_print, False, "\n"))
_output("newline", "any?", lambda run, port=None: _write(run, "\n"))
_output("printf", "string any*", lambda run, *values: _write(run, _format(run, *values).text))
primitive("current-output-port flush-output-port flush-output", "any?")(lambda *ignored: VOID)


@primitive("error errorf assertion-violation", "value any*", evaluates=True, has_effect=True)
def _error(evaluation: Evaluation, *values: object) -> None:
    """A symbol first says who complains, and a message with a tilde is a format."""
    who = f"{values[0]}: " * (type(values[0]) is str and len(values) > 1)
    message, *rest = values[bool(who) or (values[0] is False and len(values) > 1) :]
    if type(message) is String and "~" in message.text:
        message, rest = _format(evaluation, message, *rest), []
    texts = [text_of(message, evaluation.spend, True), *(describe(each, True) for each in rest)]
    raise FaultError(who + " ".join(" ".join(texts).split()))
