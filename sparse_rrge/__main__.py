"""`python -m sparse_rrge` is the `sparse-rrge` command."""

import sys

from sparse_rrge.cli import main

if __name__ == "__main__":
    sys.exit(main())
