"""`python -m framework.cli` is the command `mpcsim`, for where the packages were shipped, not installed."""

import sys

from framework.cli import main

if __name__ == "__main__":
    sys.exit(main())
