"""Relations from the tables of a database, by way of SQLAlchemy's asyncio layer."""

import importlib

try:
    importlib.import_module("greenlet")
    importlib.import_module("sqlalchemy.ext.asyncio")
except ImportError as error:
    raise ImportError(
        'aiokanren.sql needs SQLAlchemy 2. In a clone of aiokanren, run pip install ".[sql]", or '
        'run pip install "sqlalchemy[asyncio]>=2.0".',
        name=error.name,
    ) from error

from aiokanren.sql.database import Database

__all__ = ["Database"]
