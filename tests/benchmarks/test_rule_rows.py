"""The engines agree on each row of the benchmark of rules, and a disagreement is noticed."""

import pytest

from benchmarks.measure import Failure, Measurement, Reason
from benchmarks.rows import check_agreement
from benchmarks.rules import ROWS, main
from benchmarks.sides import OURS, checksum, installed_peers


@pytest.mark.parametrize("name", ROWS)
def test_the_installed_peers_give_our_answers(name):
    sides = ROWS[name].sides(ROWS[name].small // 4)
    ours = sides[OURS]().checksum
    assert ours > 0
    theirs = {peer: sides[peer]().checksum for peer in installed_peers() if peer in sides}
    assert theirs == dict.fromkeys(theirs, ours)


def test_the_checksum_sees_values_and_repeats_but_not_the_order_of_rows():
    assert checksum([(1, 2), (3, 4)]) == checksum([(3, 4), (1, 2)])
    assert len({checksum(rows) for rows in ([], [(1, 2)], [(2, 1)], [(1, 2), (1, 2)])}) == 4


def test_a_side_with_other_answers_is_spoiled():
    capped, right = Failure(Reason.TIME_CAP), Measurement(1, None, 0, 7)
    *kept, spoiled = check_agreement([capped, right, right, Measurement(1, None, 0, 8)])
    assert (kept, spoiled.reason) == ([capped, right, right], Reason.WRONG_COUNT)


def test_the_command_runs_a_row_at_a_given_size(capsys):
    assert main(["load:1000", "--turns", "1"]) == 0
    printed = capsys.readouterr().out
    assert "| load 1,000" in printed
    assert "Peak MB of load 1,000: aiokanren" in printed


def test_the_command_lists_the_rows_when_given_another_name(capsys):
    with pytest.raises(SystemExit):
        main(["zebra"])
    assert "from closure_left" in capsys.readouterr().err
