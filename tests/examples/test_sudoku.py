"""The Sudoku solver, against the rules of the game."""

from examples.sudoku import HARD, solve


def is_solution(grid, puzzle):
    cells = [(row, column, grid[row][column]) for row in range(9) for column in range(9)]
    places = {
        place
        for row, column, digit in cells
        for place in [
            ("row", row, digit),
            ("column", column, digit),
            (row // 3, column // 3, digit),
        ]
    }
    marks = puzzle.split()
    return len(places) == 3 * 81 and all(
        1 <= digit <= 9 and marks[row][column] in f".{digit}" for row, column, digit in cells
    )


async def test_the_hard_puzzle_is_solved():
    [grid] = await solve(HARD)
    assert is_solution(grid, HARD)


async def test_an_empty_grid_has_different_solutions():
    empty = "......... " * 9
    first, second = await solve(empty, 2)
    assert first != second
    assert is_solution(first, empty) and is_solution(second, empty)


async def test_a_cell_with_no_digit_left_means_no_solution():
    assert await solve("12345678. ........9" + " ........." * 7) == []
