"""A PostgreSQL server of our own for the tests and the benchmarks, on 127.0.0.1."""

import os
import shutil
import socket
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager
from glob import glob
from itertools import count
from pathlib import Path
from tempfile import TemporaryDirectory


def find_programs() -> Path | None:
    found = shutil.which("initdb") or max(glob("/usr/lib/postgresql/*/bin/initdb"), default=None)
    return Path(found).resolve().parent if found else None


class Server:
    def __init__(self, port: int) -> None:
        self.port, self.numbers = port, count()

    def new_database(self) -> str:
        """The URL of an empty one."""
        import psycopg

        base, name = f"postgresql://postgres@127.0.0.1:{self.port}", f"test{next(self.numbers)}"
        with psycopg.connect(f"{base}/postgres", autocommit=True) as connection:
            connection.execute(f"create database {name}")
        return f"{base}/{name}"


@contextmanager
def running_server() -> Iterator[Server]:
    if (programs := find_programs()) is None:
        raise FileNotFoundError("PostgreSQL is not installed: there is no initdb.")
    user = "postgres" if os.geteuid() == 0 else None  # PostgreSQL refuses to run as root

    def call(program: str, *arguments: str) -> None:
        command = [str(programs / program), "-D", folder, *arguments]
        subprocess.run(command, check=True, capture_output=True, cwd="/", user=user)

    with TemporaryDirectory() as folder:
        if user:
            shutil.chown(folder, user)
        with socket.create_server(("127.0.0.1", 0)) as listener:
            port = listener.getsockname()[1]
        options = f"-p {port} -c listen_addresses=127.0.0.1 -c unix_socket_directories='' -F"
        call("initdb", "-N", "-A", "trust", "-U", "postgres", "-E", "UTF8", "--no-locale")
        call("pg_ctl", "-l", f"{folder}/log", "-w", "-o", options, "start")
        try:
            yield Server(port)
        finally:
            call("pg_ctl", "-m", "immediate", "-w", "stop")


def with_driver(url: str, driver: str) -> str:
    return url.replace("postgresql:", f"postgresql+{driver}:")
