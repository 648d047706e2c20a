"""The order of decisions: first the variable that has been in the most conflicts of late.

This is the heuristic of "Chaff: Engineering an Efficient SAT Solver", with the heap of "An
Extensible SAT-solver". Scores are integers, so the order is the same on every machine.
"""

from __future__ import annotations

from typing import Final

from aiokanren.native import (  # native: hot
    Longs,
    Words,
    blank_longs,
    blank_words,
    long_at,
    native,
    set_long,
    set_word,
    word_at,
)

FIRST_REWARD: Final = 1048576
LARGEST_REWARD: Final = 1125899906842624  # 2 ** 50


@native
class Activity:
    scores: Longs
    heap: Words  # of variables, from place 1
    places: Words  # by variable; 0 if it is not in the heap
    size: int
    room: int
    reward: int  # grows with each conflict, so that older ones count for less

    def __init__(self) -> None:
        self.scores = blank_longs(0)
        self.heap = blank_words(0)
        self.places = blank_words(0)
        self.size = self.room = 0
        self.reward = FIRST_REWARD

    def make_room(self, more: int) -> None:
        self.scores += blank_longs(more)
        self.heap += blank_words(more)
        self.places += blank_words(more)
        self.room += more

    def offer(self, variable: int) -> None:
        if word_at(self.places, variable) == 0:
            self.size += 1
            self.lift(variable, self.size)

    def bump(self, variable: int) -> None:
        set_long(self.scores, variable, long_at(self.scores, variable) + self.reward)
        if word_at(self.places, variable):
            self.lift(variable, word_at(self.places, variable))

    def age(self) -> None:
        self.reward += self.reward >> 4
        if self.reward > LARGEST_REWARD:
            self.reward >>= 30
            for variable in range(self.room):
                set_long(self.scores, variable, long_at(self.scores, variable) >> 30)

    def lift(self, variable: int, place: int) -> None:
        heap: Words = self.heap
        places: Words = self.places
        scores: Longs = self.scores
        score: int = long_at(scores, variable)
        while place > 1 and long_at(scores, word_at(heap, place >> 1)) < score:
            set_word(heap, place, word_at(heap, place >> 1))
            set_word(places, word_at(heap, place), place)
            place >>= 1
        set_word(heap, place, variable)
        set_word(places, variable, place)

    def take_best(self) -> int:
        """0 if the heap is empty."""
        if self.size == 0:
            return 0
        heap: Words = self.heap
        places: Words = self.places
        scores: Longs = self.scores
        best: int = word_at(heap, 1)
        last: int = word_at(heap, self.size)
        self.size -= 1
        place: int = 1
        while 2 * place <= self.size:
            child: int = 2 * place
            score: int = long_at(scores, word_at(heap, child))
            if child < self.size and long_at(scores, word_at(heap, child + 1)) > score:
                child += 1
                score = long_at(scores, word_at(heap, child))
            if score <= long_at(scores, last):
                break
            set_word(heap, place, word_at(heap, child))
            set_word(places, word_at(heap, place), place)
            place = child
        set_word(heap, place, last)
        set_word(places, last, place)
        set_word(places, best, 0)
        return best
