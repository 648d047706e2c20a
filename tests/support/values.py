"""Ordinary application values, from the real libraries."""

import datetime
import enum
import uuid
import warnings
from contextlib import contextmanager
from decimal import Decimal
from fractions import Fraction

import attrs
import numpy
import pandas
import pydantic
from asyncpg.pgproto.pgproto import UUID as DriverUUID

from aiokanren import KanrenWarning, register_atom


class Role(enum.StrEnum):
    GUEST = "guest"
    BANNED = "banned"


class Level(enum.IntEnum):
    ONE = 1


class Colour(enum.Enum):
    RED = "guest"


class Markup(str):
    pass


class Secret(str):
    pass


class UserId:
    def __init__(self, number):
        self.number = number


class Account(pydantic.BaseModel):
    id: int
    suspended: bool = False


@attrs.define
class Person:
    age: object


register_atom(Secret)
register_atom(UserId, lambda user: user.number)

ID, DAY = uuid.UUID(int=7), datetime.datetime(2024, 1, 1)

# The values of one group are the same atom, and those of two groups are not.
GROUPS = [
    ["guest", Role.GUEST, numpy.str_("guest")],
    ["banned", Role.BANNED],
    [1, Level.ONE, numpy.int64(1), numpy.uint8(1), UserId(1)],
    [1.0, numpy.float64(1), numpy.float32(1)],
    [True, numpy.True_],
    [Decimal(1), Decimal("1.0")],
    [Fraction(1)],
    [ID, DriverUUID(str(ID))],
    [DAY, pandas.Timestamp(DAY)],
    [DAY.date()],
    [datetime.timedelta(days=1), pandas.Timedelta(days=1)],
    [Account(id=1), Account(id=1)],
    [Account(id=2)],
    [Person(1), Person(1)],
    [Colour.RED],
    [Markup("guest")],
    [Secret("guest")],
    [None],
]
VALUES = [(number, value) for number, group in enumerate(GROUPS) for value in group]


@contextmanager
def ignoring_lookalikes():
    with warnings.catch_warnings(action="ignore", category=KanrenWarning):
        yield
