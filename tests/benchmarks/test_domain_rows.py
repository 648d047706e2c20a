"""The finite-domain benchmark gives the known answers, on each solver that is installed."""

import pytest

from benchmarks.domain_rows import problems
from benchmarks.finite_domains import PEERS, ROWS
from benchmarks.sides import OURS, checksum, installed_peers


@pytest.mark.parametrize("name", ROWS)
def test_the_installed_peers_give_our_answers(name):
    sides = ROWS[name].sides(3 if name in ("job_shop", "magic_squares") else 6)
    ours = sides[OURS]().checksum
    assert ours > 0
    assert all(sides[peer]().checksum == ours for peer in installed_peers(PEERS))


@pytest.mark.parametrize(("name", "optimum"), [("job_shop", 55), ("golomb", 17)])
def test_the_optimum_is_the_known_one(name, optimum):
    assert ROWS[name].sides(6)[OURS]().checksum == checksum([[optimum]])


def test_a_wrong_solution_is_refused():
    with pytest.raises(ValueError, match="breaks a constraint"):
        problems.permutation(3).comparable([[0, 1, 1]])
