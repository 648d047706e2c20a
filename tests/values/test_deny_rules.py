"""Deny rules as a hurried user writes them: each must deny, or say why it cannot."""

import array
import dataclasses
import sqlite3
import types
from collections import ChainMap, OrderedDict, defaultdict, deque
from decimal import Decimal
from typing import NamedTuple

import numpy
import pandas
import polars
import pytest

from aiokanren import (
    ANY,
    Facts,
    InstantiationError,
    KanrenWarning,
    UsageError,
    eq,
    fresh,
    has_attrs,
    has_items,
    item_of,
    one_of,
    pconstraint,
    relation,
    run_sync,
    var,
)
from aiokanren.constraints.fd import domain, equal, less
from aiokanren.relations import appendo, lengtho, membero
from aiokanren.relations.binary import lto
from support.values import Account, Markup, Person, Role

x = var("x")


@dataclasses.dataclass
class Flags:
    suspended: bool

    def is_banned(self):
        return True

    @property
    def broken(self):
        return self.missing


class Pair(NamedTuple):
    name: str
    role: str


class Tags(list):
    pass


@relation
def is_among(name, names):
    return membero(name, names)


@relation
def is_over(amount):
    return less(1000, amount)


def sqlite_row():
    connection = sqlite3.connect(":memory:")
    connection.row_factory = sqlite3.Row
    row = connection.execute("select 'eve' as name, 'banned' as role").fetchone()
    connection.close()
    return row


def frame_with_gap():
    return pandas.DataFrame({"id": [7, None]})


DENIED = {
    "an enum": lambda: Facts([("eve", "banned")])(ANY, Role.BANNED),
    "a set": lambda: membero("eve", {"eve"}),
    "a tuple": lambda: membero("eve", ("bob", "eve")),
    "a view": lambda: membero("eve", {"eve": 1}.keys()),
    "a huge range": lambda: membero(10**20, range(10**30)),
    "an array": lambda: item_of(7, numpy.array([7])),
    "an array of the library": lambda: item_of(7, array.array("i", [7])),
    "a series": lambda: item_of("eve", pandas.Series(["eve"])),
    "a polars series": lambda: item_of("eve", polars.Series(["eve"])),
    "one_of an array": lambda: one_of(7, numpy.array([7, 8])),
    "an ordered dict": lambda: has_items(OrderedDict(suspended=True), {"suspended": True}),
    "a default dict": lambda: has_items(defaultdict(int, strikes=3), {"strikes": 3}),
    "a chain of maps": lambda: has_items(ChainMap({}, {"role": Role.BANNED}), {"role": "banned"}),
    "a proxy": lambda: has_items(types.MappingProxyType({"a": [1]}), {"a": [ANY]}),
    "a record's items": lambda: has_items(sqlite_row(), {"role": "banned"}),
    "a record as a row": lambda: Facts([sqlite_row()], columns=["role", "name"])("banned", ANY),
    "a model": lambda: has_attrs(Account(id=1, suspended=True), suspended=True),
    "a named tuple": lambda: has_attrs(Pair("eve", "banned"), role=Role.BANNED),
    "a numpy flag": lambda: has_attrs(Flags(numpy.True_), suspended=True),
    "a gap in a frame": lambda: Facts(pandas.DataFrame({"end": [None, "May"]}))(None),
    "a numpy amount": lambda: is_over(numpy.int32(5000)),
    "a large witness": lambda: fresh(lambda k: equal(k * (k + 1), 10100)),
}
WARNED = {
    "a subclass of str": lambda: Facts([("eve",)])(Markup("eve")),
    "a float amount": lambda: is_over(5000.0),
    "a decimal amount": lambda: is_over(Decimal(5000)),
    "a float in a domain": lambda: domain(5.0, range(10)),
    "a set through a parameter": lambda: is_among("eve", {"eve"}),
    "a tuple through a parameter": lambda: is_among("eve", ("eve",)),
    "a dict for a list": lambda: membero("eve", {"eve": 1}),
    "a deque for a list": lambda: membero("eve", deque(["eve"])),
    "a prefix of a tuple": lambda: appendo(["admin"], ANY, ("admin", "users")),
    "a subclass of list": lambda: eq(Tags(["eve"]), ["eve", *ANY]),
    "an ordered dict for a dict": lambda: eq({"a": 1}, OrderedDict(a=1)),
    "a record for a tuple": lambda: eq(sqlite_row(), ("eve", ANY)),
    "a pattern in an attrs class": lambda: eq(Person(x), Person(3)),
    "ANY in a model": lambda: eq(Account.model_construct(id=ANY), Account(id=1)),
    "a misspelt attribute": lambda: has_attrs(Flags(True), suspnded=True),
    "a method for an attribute": lambda: has_attrs(Flags(True), is_banned=True),
    "attributes of a dict": lambda: has_attrs({"suspended": True}, suspended=True),
    "items of a model": lambda: has_items(Account(id=1, suspended=True), {"suspended": True}),
    "items of a dataclass": lambda: has_items(Flags(True), {"suspended": True}),
    "ints that pandas made floats": lambda: Facts(frame_with_gap())(7),
    "an int for a length": lambda: lengtho([1, 2, 3], 3),
    "ints for numerals": lambda: lto(1, 2),
    "an int for a numeral, later": lambda: fresh(lambda n: eq(n, 1) & lengtho(["a"], n)),
}
REFUSED = {
    "formatted text": lambda: relation(lambda name: Facts([("u:eve",)])(f"u:{name}"))("eve"),
    "text in a key": lambda: relation(lambda name: eq({str(name): 1}, {"eve": 1}))("eve"),
    "an attribute of a variable": lambda: relation(lambda user: eq(user.age, 3))(Person(3)),
    "an iterator": lambda: item_of("eve", iter(["eve"])),
    "a null collection": lambda: fresh(lambda names: eq(names, None) & item_of("eve", names)),
    "a misspelt column": lambda: Facts([("eve",)], columns=["name"])(nme="eve"),
    "an unbound variable": lambda: Facts([("eve", 1)])("eve", x),
    "a cycle of comparisons": lambda: fresh(lambda a, b: less(a * b, b) & less(b, a * b)),
    "a waiting check": lambda: fresh(lambda a: pconstraint(lambda value: None, a)),
}


@pytest.mark.parametrize("ban", DENIED.values(), ids=DENIED)
def test_a_rule_denies(ban):
    assert run_sync(1, "allowed", ~ban()) == []


@pytest.mark.parametrize("ban", WARNED.values(), ids=WARNED)
def test_a_rule_that_cannot_match_is_warned_of(ban):
    with pytest.warns(KanrenWarning):
        run_sync(1, "allowed", ~ban())


@pytest.mark.parametrize("ban", REFUSED.values(), ids=REFUSED)
def test_a_rule_with_no_meaning_is_refused(ban):
    with pytest.raises((UsageError, InstantiationError)):
        run_sync(1, "allowed", ~ban())


def test_a_fault_inside_a_property_is_not_taken_for_its_absence():
    with pytest.raises(AttributeError, match="missing"):
        run_sync(1, "allowed", ~has_attrs(Flags(True), broken=True))
