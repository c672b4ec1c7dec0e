"""``python -m tmrbench``."""

import sys

from tmrbench.cli.main import main

if __name__ == "__main__":
    sys.exit(main())
