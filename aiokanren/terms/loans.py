"""How what is hidden from the cyclic collector refers to users' objects.

A cycle that passes through a struct could never be collected. So a struct has only a `Loan` of such
an object, and the reference that counts belongs to a `Holder`, which the collector sees. Whoever
keeps the struct keeps the holder too. A holder that is dropped first leaves its reference to the
loan, so a loan is never empty. A weak reference would not do: it is cleared before finalizers run.
"""

from __future__ import annotations

from sys import getrefcount
from typing import Final, Generic, TypeVar

from aiokanren.native import Address, address_of, at_address, native, struct

_Value = TypeVar("_Value", covariant=True)


@struct
class Loan(Generic[_Value]):
    """Calling it gives the object."""

    address: Address
    inherited: object  # the object, once its holder has gone

    @classmethod
    def __class_getitem__(cls, value: object) -> object:
        return cls  # compiled, it does not derive from `Generic`

    def __call__(self) -> _Value:
        return at_address(self.address)  # type: ignore[no-any-return]


@native
class Holder:
    value: object
    loan: Loan[object]

    def __init__(self, value: object) -> None:
        self.value = value
        self.loan = Loan(address_of(value), None)

    def __dealloc__(self) -> None:
        if self.loan is not None:
            self.loan.inherited = self.value


def lend(value: _Value, kept: list[object]) -> Loan[_Value]:  # type: ignore[misc]
    """A loan of a value, whose holder is added to a list."""
    holder = Holder(value)
    kept.append(holder)
    return holder.loan  # type: ignore[return-value]


def references_to_loan(holder: Holder) -> int:
    return getrefcount(holder.loan)


UNUSED: Final = references_to_loan(Holder(None))


def is_in_use(holder: Holder) -> bool:
    return bool(references_to_loan(holder) > UNUSED)
