"""`python -m aiokanren`."""

import sys

from aiokanren.cli import main

if __name__ == "__main__":
    sys.exit(main())
