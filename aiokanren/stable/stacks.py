"""Growing arrays of machine words, which the collector never looks at."""

from __future__ import annotations

from aiokanren.native import Words, blank_words, inline, set_word, struct, word_at


@struct
class Stack:
    items: Words
    size: int
    room: int


def new_stack() -> Stack:
    return Stack(blank_words(4), 0, 4)


def double_room(stack: Stack) -> None:
    """The array stays the same object, so a caller may keep it in a local."""
    stack.items += blank_words(stack.room)
    stack.room *= 2


@inline
def put(stack: Stack, word: int) -> None:
    if stack.size == stack.room:
        double_room(stack)
    set_word(stack.items, stack.size, word)
    stack.size += 1


@inline
def take(stack: Stack) -> int:
    stack.size -= 1
    return word_at(stack.items, stack.size)


@inline
def item(stack: Stack, place: int) -> int:
    return word_at(stack.items, place)


def put_under(stacks: list[Stack | None], key: int, word: int) -> None:
    """For a list in which None stands for an empty stack."""
    stack: Stack | None = stacks[key]
    if stack is None:
        stack = new_stack()
        stacks[key] = stack
    put(stack, word)
