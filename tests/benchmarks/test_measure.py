"""A benchmark's child is measured, checked and stopped."""

import sys

import pytest

from benchmarks.capped import Caps
from benchmarks.comparison import Comparison
from benchmarks.measure import ENOUGH_SECONDS, Failure, Measurement, Reason, in_turns, measure

CAPS = Caps(seconds=30, megabytes=500)


def measure_python(code):
    return measure([sys.executable, "-c", code], 2, CAPS)


def test_the_best_sample_counts():
    outcome = measure_python("print('banner\\nsample 0.5 2 7\\nsample 0.25 2 7\\nsample 1 2 7')")
    assert (outcome.seconds, outcome.steps) == (0.25, 7)


def test_peak_memory_is_in_bytes():
    outcome = measure_python("held = b'x' * (50 << 20); print('sample 1 2')")
    assert 50 << 20 < outcome.peak_bytes < 50 << 30


def test_one_wrong_count_spoils_the_measurement():
    outcome = measure_python("print('sample 1 2\\nsample 2 3')")
    assert outcome == Failure(Reason.WRONG_COUNT, "3 answers, not 2")


def test_a_crash_is_reported_with_its_last_words():
    outcome = measure_python("print('sample 1 2'); raise KeyError('lost')")
    assert outcome == Failure(Reason.CRASHED, "KeyError: 'lost'")


def test_a_missing_command_is_a_failure(tmp_path):
    assert measure([str(tmp_path / "absent")], 2, CAPS).reason is Reason.CRASHED


def test_an_endless_child_meets_the_time_cap():
    endless = [sys.executable, "-c", "while True: pass"]
    assert measure(endless, 2, Caps(seconds=1, megabytes=500)) == Failure(Reason.TIME_CAP)


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the cap")
def test_a_greedy_child_meets_the_memory_cap():
    assert measure_python("bytes(1 << 30)") == Failure(Reason.MEMORY_CAP)


def side(name, log, *outcomes):
    left = iter(outcomes)

    def take_turn():
        log.append(name)
        outcome = next(left)
        return outcome if isinstance(outcome, Failure) else Measurement(outcome, None, 0)

    return take_turn


def test_sides_take_turns_and_keep_their_best():
    log = []
    outcomes = in_turns([side("a", log, 3, 1, 2), side("b", log, 2, 4, 3)], turns=3)
    assert ([outcome.seconds for outcome in outcomes], "".join(log)) == ([1, 2], "ababab")


def test_a_failed_or_slow_side_takes_no_further_turn():
    log, wrong = [], Failure(Reason.WRONG_COUNT)
    outcomes = in_turns([side("a", log, 1, wrong), side("b", log, ENOUGH_SECONDS)], turns=3)
    assert (outcomes, "".join(log)) == ([wrong, Measurement(ENOUGH_SECONDS, None, 0)], "aba")


def test_a_late_time_cap_leaves_the_best_time():
    [outcome] = in_turns([side("a", [], 1, Failure(Reason.TIME_CAP))], turns=2)
    assert outcome.seconds == 1


def test_the_mean_is_geometric_and_leaves_out_capped_rows(capsys):
    ours = Measurement(0.5, 1234, 1 << 20)
    theirs = {
        "a": Measurement(1, None, 0),
        "b": Measurement(4, None, 0),
        "c": Failure(Reason.TIME_CAP),
    }
    comparison = Comparison(list(theirs), ["peer"], cap_seconds=60)
    for row, outcome in theirs.items():
        comparison.print_row(row, ours, {"peer": outcome})
    comparison.print_foot()
    lines = capsys.readouterr().out.splitlines()
    assert [[cell.strip() for cell in line.split("|")[1:-1]] for line in lines] == [
        ["a", "500", "1,234", "1.00", "1,000", "2.00"],
        ["b", "500", "1,234", "1.00", "4,000", "8.00"],
        ["c", "500", "1,234", "1.00", "time cap", "> 120"],
        ["geometric mean", "", "", "", "of 2", "4.00"],
    ]
