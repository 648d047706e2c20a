"""Running one async test on each event loop that the package supports."""

import inspect
from functools import partial

import anyio
import pytest

LOOPS = {
    "asyncio": partial(anyio.run, backend="asyncio"),
    "uvloop": partial(anyio.run, backend="asyncio", backend_options={"use_uvloop": True}),
    "trio": partial(anyio.run, backend="trio"),
}


def on_every_loop(test):
    """Decorates an async test; its own parameters and fixtures still work."""

    def run_on_loop(loop, **arguments):
        LOOPS[loop](partial(test, **arguments))

    loop = inspect.Parameter("loop", inspect.Parameter.POSITIONAL_OR_KEYWORD)
    own = inspect.signature(test).parameters.values()
    run_on_loop.__signature__ = inspect.Signature([loop, *own])
    return pytest.mark.parametrize("loop", LOOPS)(run_on_loop)


async def pass_turns(count):
    for _ in range(count):
        await anyio.lowlevel.checkpoint()
