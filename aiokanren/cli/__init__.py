"""The `aiokanren` command."""

from aiokanren.cli.command import main

__all__ = ["main"]
