"""The `sparse-rrge` command."""

from sparse_rrge.cli._main import main

__all__ = ["main"]
