"""`python -m gpusa` is the `gpusa` command."""

import sys

from gpusa._cli import main

if __name__ == "__main__":
    sys.exit(main())
