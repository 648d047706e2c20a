"""The tests start their PostgreSQL server as the benchmarks do."""

from benchmarks.postgres import Server, find_programs, running_server, with_driver

__all__ = ["Server", "find_programs", "running_server", "with_driver"]
