"""The command among pipes, signals and terminals."""

import os
import signal
import subprocess
import sys
from contextlib import contextmanager

import pytest

from support import ROOT

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs signals and terminals")

ENDLESS = """
(defrel (alwayso) (conde (succeed) ((alwayso))))
(defrel (nevero) (conde ((nevero)) ((nevero))))
"""
MANY_ANSWERS = "(run* (q) (== q 1) (alwayso))"
ONE_ANSWER = "(run* (q) (conde ((== q 1)) ((nevero))))"


@contextmanager
def searching(query, *flags, stderr=subprocess.PIPE):
    """The process, once it has read its program and printed an answer."""
    with subprocess.Popen(
        [sys.executable, "-m", "aiokanren", "run", "-", *flags],
        cwd=ROOT,
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=stderr,
        text=True,
        start_new_session=True,
        # A shell's background job ignores SIGINT, and hands that down.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        try:
            process.stdin.write(ENDLESS + query)
            process.stdin.close()
            assert process.stdout.readline() == "1\n"
            yield process
        finally:
            process.kill()


@pytest.mark.parametrize("jobs", ["1", "2"])
def test_ctrl_c_ends_it_quietly(jobs):
    with searching(ONE_ANSWER, "--jobs", jobs) as process:
        os.killpg(process.pid, signal.SIGINT)
        assert (process.stderr.read(), process.wait()) == ("", 130)


@pytest.mark.parametrize("query", [MANY_ANSWERS, ONE_ANSWER])
def test_a_closed_pipe_ends_it_quietly(query):
    with searching(query) as process:
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == ("", 141)


def test_a_terminal_shows_the_progress_of_a_long_search():
    screen, terminal = os.openpty()
    with (
        open(screen, "rb", buffering=0) as shown,
        open(terminal, "wb") as errors,
        searching(ONE_ANSWER, stderr=errors),
    ):
        assert b"answers: 1, steps: " in shown.read(200)
