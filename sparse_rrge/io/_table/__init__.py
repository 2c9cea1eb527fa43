"""Tables of cells, which may have names above and beside their numbers."""

from .read import read_table
from .write import write_table

__all__ = ["read_table", "write_table"]
