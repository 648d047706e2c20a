"""Adds the compiled kernel to the package that pyproject.toml describes."""

import sys
from pathlib import Path

from setuptools import setup

sys.path.insert(0, str(Path(__file__).parent))

from buildtools.command import BuildKernel, kernel_extensions

setup(ext_modules=kernel_extensions(), cmdclass={"build_ext": BuildKernel})
